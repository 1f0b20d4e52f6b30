"""The notes of `plant`, besides those of its models."""

from standsurv_cli.inputs.stands import system_inputs

USUAL_FIRST_YEAR = 0.85
DENSEST_KNOWN = 2700  # seedlings an acre, in Baldwin & Feduccia's data

NOTES = {
    **system_inputs.NOTES,
    "first_year_assumed": f"{USUAL_FIRST_YEAR:.0%} of the seedlings are taken to survive the "
    "first year (--first-year-survival sets it)",
    "grass_stage": "the longleaf equations start at age 7, so first-year survival stands for all "
    "losses until then",
    "dense_planting": f"over {DENSEST_KNOWN} seedlings an acre (6670/ha), which is denser than any "
    "model's data",
}
