"""What a plot is: fields, units, hard limits and the checks on a row."""
