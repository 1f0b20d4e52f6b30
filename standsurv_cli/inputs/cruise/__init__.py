"""Reading a tree list as a cruise: its trees, its plots and the land that they sample."""
