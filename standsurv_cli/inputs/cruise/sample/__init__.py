"""The sample of a cruise: its plots and stands, and what each tree and plot stands for."""
