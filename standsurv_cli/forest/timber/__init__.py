"""A stand's own trees: their heights, weights and products, and the text that carries them."""
