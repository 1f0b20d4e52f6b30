"""Reading an owner's register, in which each stand has a history and terms of its own.

`rows` gives every kind of row a starting point. `event_columns` and `activities` read what was
done or is arranged, and `histories` puts the two together. `terms` reads each stand's money.
"""
