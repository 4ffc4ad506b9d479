"""The two engines that run the Stan programs, behind one interface."""
