"""From results to tables, charts, reports and files."""
