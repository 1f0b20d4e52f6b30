"""`--limit` and `--even`: planning the estate as a whole.

- `request`: the options set against the estate's columns and years.
- `planning`: the plan that keeps the limits.
- `parts`: its rows, with one for each part of a split stand.
- `answer`, `refusal` and `chart`: what the limits cost, or why they cannot be met.
"""
