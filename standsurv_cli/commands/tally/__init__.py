"""`tally`: a tree list to plot rows."""
