"""--settings: options from a TOML file, for the commands and the Python functions alike."""
