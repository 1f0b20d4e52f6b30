"""`lifetable`: Kaplan-Meier survival."""
