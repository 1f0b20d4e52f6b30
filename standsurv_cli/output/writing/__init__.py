"""Tables to bytes, and files that appear whole."""
