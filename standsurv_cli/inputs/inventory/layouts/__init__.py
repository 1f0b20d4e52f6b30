"""Inventories that are not one long table: related tables, and visits or classes side by side."""
