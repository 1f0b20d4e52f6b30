"""From files, headers and options to the stands and trees that `forest` works on."""
