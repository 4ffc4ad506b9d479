"""Children in clusters in states, after Fagbamigbe et al."""
