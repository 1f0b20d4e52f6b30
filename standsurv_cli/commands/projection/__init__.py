"""`project`, `transition`, `selfthin` and `hazard`: one model for each row, streamed."""
