"""`--limit` and `--even`: planning the estate as a whole.

- `request`: the options set against the estate's columns and years.
- `planning`: the plan that keeps the limits.
- `parts`: its rows, with one for each part of a split stand.
- `answer` and `chart`: what the limits cost.
- `refusal` and `causes`: which limits cannot be met, and why.
"""
