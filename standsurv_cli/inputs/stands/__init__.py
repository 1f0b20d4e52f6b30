"""Reading a list of stands, for the commands that project, grow or plan them."""
