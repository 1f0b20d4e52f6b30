"""`schedule`: when to thin and cut each stand, by the value of its timber and land together."""
