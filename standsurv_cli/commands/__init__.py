"""A folder for each command: its options, its run and its report."""
