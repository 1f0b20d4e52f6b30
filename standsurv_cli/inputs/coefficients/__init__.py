"""Finding a model by its name, or in a coefficient file."""
