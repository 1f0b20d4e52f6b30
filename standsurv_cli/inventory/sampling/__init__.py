"""How the trees were sampled: the plots, their design, and the checks on it."""
