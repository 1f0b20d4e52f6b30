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

The words:
    A crop is one generation of planted trees. Its understorey is the small trees beneath it.
    A row of `Stands` is one species. A mixed stand has several rows, which are its members, and
        `ground` is the share of the stand that each holds.
    A stand table, or just a table, is a stand's cruised `Trees`. An entry is one size of tree in
        it. A stand that has no table is weighed by its stand equations.
    A growth system is one paper's equations for a species. See `models.growth_system`.
    Density is live trees an acre, `qmd` is their quadratic mean diameter, and a galled tree has
        fusiform rust on its stem.
    A note qualifies a stand's result, and a failure is why it has none. See `notes`.

The habits:
    No record is changed in place. `take` picks rows by position, `where` picks them by a mask, and
        `with_rows` puts them back. See `records`.
    An array named for a thing, such as `stand` or `branch`, holds positions among those things.
    "By stand and year" describes a table with a row for each stand and a column for each year.
    NaN is a value that is not known, or a choice that is left open.
"""
