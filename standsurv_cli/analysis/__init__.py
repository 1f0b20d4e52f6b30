"""The jobs: rows in, tables out. The command line and the Python functions share them."""
