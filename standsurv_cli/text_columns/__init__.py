"""Whole columns of numbers as text, and of text as lines."""
