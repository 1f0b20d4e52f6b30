"""Estimating a model's coefficients from remeasured plots, and testing them on other plots.

`Form.fit` in `forms` fits a whole-stand model, and `fit_logits` in `logits` fits Arabatzis' rust
model. Each returns `Estimates`, or raises one of the `failures`. docs/reference/methods.md gives
the methods.
"""
