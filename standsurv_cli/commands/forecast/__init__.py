"""`forecast`: one best number for each plot, with an interval."""
