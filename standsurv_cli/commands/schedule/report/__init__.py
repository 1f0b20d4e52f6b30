"""What people see of `schedule`, in a terminal or on a page to hand over.

- `answer`: takes in the plans, and puts the report together.
- `stands`, with `records`: every stand, and what was known of it.
- `work`: what is done in each year and in each stand, with its money.
- `stand_plans` and `chart`: the regimes of a few stands, in sentences and in pictures.
- `terms`: what was assumed, how sure the figures are, and their sources.
"""
