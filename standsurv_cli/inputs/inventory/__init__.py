"""Who is who: stands, plots, visits and trees, and an account of every row."""
