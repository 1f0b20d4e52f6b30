"""`stock`: what stands today, and what it is worth."""
