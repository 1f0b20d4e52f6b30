"""Estimating coefficients: one file for each method."""
