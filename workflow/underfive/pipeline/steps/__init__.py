"""What each rule does. A step is a function of the JSON values in its job's order."""
