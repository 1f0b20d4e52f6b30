"""Bytes to chunks of rows, and tables to bytes. Knows no forestry."""
