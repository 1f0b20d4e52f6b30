"""The command line: Click only. Heavy libraries load when a command runs, not for --help."""
