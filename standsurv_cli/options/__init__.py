"""How an option is declared, and the options that every command has.

Each option is declared once, as a field of a frozen dataclass:

    @dataclass(frozen=True, kw_only=True)
    class GrowOptions(Options):
        row_share: float | None = option(Number(0, 0.99), "R", "Share of the trees in rows.")

The command line, settings files, the Python functions and the page of commands all come from
that. `--help` reads every declaration, so no module that declares options may import NumPy or
another large library at its top.
"""
