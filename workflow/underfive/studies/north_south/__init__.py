"""Regional differences in childhood mortality, after Adebowale, Yusuf and Fagbamigbe (2012)."""
