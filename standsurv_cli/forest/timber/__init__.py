"""A stand's own trees, as a stand table.

`trees` holds them, `heights` fills in their heights, and `weighing` cuts them into products.
`moving` keeps them in step with a stand that grows or is thinned, and `assumed` gives a usual table
to a stand that has none.
"""
