"""Estimating a model's coefficients from remeasured plots."""
