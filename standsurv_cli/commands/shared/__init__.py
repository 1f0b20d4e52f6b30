"""The options and steps that several commands have in common."""
