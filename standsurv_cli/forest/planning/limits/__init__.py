"""Planning an estate as a whole, under limits on its flows.

Read it in this order:

- `terms`: the limits, their periods, and the inequalities that they come to.
- `blending`: the small linear programme that HiGHS solves.
- `programme`: the way from that to the best of all the regimes of all the stands.
- `prices`: what it would cost or gain to move a limit by a step.
- `shortfalls`: where limits cannot be met, which fail, when, and by how much.
"""
