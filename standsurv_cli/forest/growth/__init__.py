"""Growing stands, treating them and weighing them. Every command does so here.

To follow a stand from its measurement to its value, read in this order:

1. `start` works out the sizes that were not measured.
2. `grower` carries stands through a regime. It leaves the passing of years to `aging`, which
   draws on `survival`, `rust` and `fertilizer`, and each event to `events`.
3. `yields` weighs a stand and sorts its wood into products.
4. `appraisal` does all three for a run, and prices the wood.

The published equations are in `models`, and `equations` hands stands to them and back.
"""
