"""`grow`: the size, yield, products and value of stands."""
