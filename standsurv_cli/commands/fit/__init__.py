"""`fit`: estimating coefficients, with one file for each method."""
