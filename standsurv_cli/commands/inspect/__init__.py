"""`inspect`: how a file is read, before anything runs on it."""
