"""What a run did not use of its input, and whether that may have changed its answer."""
