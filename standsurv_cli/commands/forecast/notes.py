"""The notes that only `forecast` gives."""

NOTES = {
    "crowding": "the stand closes in, so crowding kills more than the models and its past would",
    "from_forecast": "starts from an earlier forecast and keeps its factor; the interval leaves "
    "out that forecast's error",
    "no_history": "no earlier visit to learn from, so the plot takes the inventory's factor",
    "later_rows_unused": "a later row was rejected, so it starts from an earlier visit",
    "site_assumed": "no site index or dominant height, so 60 ft (18.3 m) at age 25 is assumed",
}
