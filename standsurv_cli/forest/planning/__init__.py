"""Finding when to thin and cut each stand."""
