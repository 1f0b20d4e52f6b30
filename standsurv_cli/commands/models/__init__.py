"""`models`: the equations, their sources and the meanings of notes."""
