"""The forestry: arrays in and arrays out, with no file, header, option or sentence.

Each type holds many things at once, with a row for each. Units are US ones for an acre, except in
`Plots`, which the survival models take in the units that they were measured in.

The types:
    `stands.Stands` are stands at one moment, and `timber.trees.Trees` are their cruised trees.
    `products.Product` is what a mill buys, `Wood` is so many tons of each, and `Prices` values it.
    `regimes.Regime` lists dated events, and `Harvests` are the cuts that come of them.
    `planning.candidates.Candidates` are the regimes among which a plan chooses.

The work:
    `growth` grows, thins and weighs stands, and `history` places the events of a register in time.
    `planning` finds the best regime of each stand, or of an estate under limits.
    `finance` discounts money.
    `cruise` turns a sample of trees into timber and its sampling error.
    `forecast` combines the survival models, `fitting` fits them, and `planting` inverts them.
"""
