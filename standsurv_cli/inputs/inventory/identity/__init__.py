"""Which rows are one stand, one plot, one visit and one tree. Every command asks `who.py`."""
