"""`plant`: the seedlings and spacing that leave a wanted density."""
