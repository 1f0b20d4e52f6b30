"""The one piece of code that grows a stand, in US units whatever the input's.

`stands.started` makes plots into stands, and a `Grower` advances, thins and weighs them. Stands of
any systems can be together. A species that shares its plot is grown as if it had all of it: its
figures are for an acre of its own `ground`, and only its `trees` are for an acre of the plot.
"""
