"""What jobs share on the way out: columns, summaries and chart data."""
