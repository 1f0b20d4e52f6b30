"""`evaluate`: scoring models on pairs of visits."""
