"""What a table's headers say of its shape: what its rows are, and what stands side by side."""
