"""Tables, summaries and charts for people. Draws results and computes none."""
