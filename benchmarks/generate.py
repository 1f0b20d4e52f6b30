"""Made-up plots for the benchmarks. Usage: generate.py KIND COUNT FILE."""

import sys

import numpy as np
import polars as pl

BLOCK = 1_000_000
CLASSES = 30


def plots(random: np.random.Generator, first: int, count: int) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "plot_id": np.arange(first, first + count),
            "species": random.choice(["loblolly", "slash"], count),
            "age": random.integers(5, 21, count),
            "tpa": random.uniform(200, 900, count).round(1),
            "infected_pct": random.uniform(5, 50, count).round(1),
            "site_index_ft": random.uniform(45, 90, count).round(1),
            "basal_area_ft2": random.uniform(30, 130, count).round(1),
        }
    ).with_columns(plot_id=pl.format("P{}", pl.col("plot_id").cast(pl.String).str.zfill(8)))


def as_estate(table: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """Stands of every growth system, no two on the same site, cruised in three years."""
    count, kind = len(table), random.integers(0, 5, len(table))
    age = random.integers(7, 26, count)
    area = np.minimum(7 * age, 150) * random.uniform(0.8, 1.2, count)
    return table.with_columns(
        species=np.array(["loblolly"] * 3 + ["slash", "longleaf"])[kind],
        region=np.array(["piedmont", "lower-coastal", "west-gulf", "", ""])[kind],
        year=random.integers(2024, 2027, count),
        age=age,
        site_index_ft=(random.uniform(50, 85, count) * np.where(kind == 4, 0.75, 1)).round(4),
        basal_area_ft2=pl.Series(np.where(age > 11, area.round(1), np.nan)).fill_nan(None),
        acres=random.integers(5, 150, count),
    )


def as_register(kind: str, table: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """Stands on a few sites: `plain`, `rusty`, or a `register` with their own money and history."""
    count = len(table)
    age = random.integers(3, 31, count)
    stands = table.select("plot_id", "species").with_columns(
        acres=random.integers(5, 150, count),
        year=2026,
        age=age,
        tpa=random.integers(350, 650, count),
        site_index_ft=random.integers(55, 81, count),
    )
    if kind == "plain":
        return stands
    if kind == "rusty":
        return stands.with_columns(infected_pct=random.integers(30, 81, count))

    def sometimes(years: np.ndarray, chance: np.ndarray) -> pl.Series:
        return pl.Series(np.where(random.random(count) < chance, years, np.nan)).fill_nan(None)

    cruised = random.integers(2021, 2027, count)
    return stands.with_columns(
        year=cruised,
        thin_year=sometimes(cruised + random.integers(-3, 3, count), 0.6 * (age > 19)),
        fertilized_year=sometimes(random.integers(2022, 2030, count), 0.3 * (age > 8)),
        pulp_price=random.uniform(6, 12, count).round(2),
        chip_n_saw_price=random.uniform(15, 24, count).round(2),
        saw_price=random.uniform(22, 36, count).round(2),
        planting_cost=random.integers(220, 420, count),
        annual_cost=random.integers(3, 12, count),
        risk=random.uniform(0, 1, count).round(2),
    )


def with_bad_rows(table: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """One row in a hundred: text for a number, an impossible value, a blank, or a cell short."""
    fault = pl.Series(random.integers(0, 400, len(table)))

    def spoil(name: str, kind: int, text: str | None) -> pl.Expr:
        spoiled = pl.when(fault == kind).then(pl.lit(text, pl.String))
        return spoiled.otherwise(pl.col(name).cast(pl.String)).alias(name)

    return table.with_columns(
        spoil("tpa", 0, "lots"),
        spoil("site_index_ft", 1, "700"),
        spoil("age", 2, None),
        spoil("infected_pct", 3, "CUT"),
    )


def visits(table: pl.DataFrame, random: np.random.Generator, count: int) -> pl.DataFrame:
    """`count` visits to each plot, three years apart, with a bathtub hazard."""
    age, tpa = random.integers(1, 6, len(table)), table["tpa"].to_numpy() + 200
    frailty, rows = random.gamma(6, 1 / 6, len(table)), []
    galled = tpa * table["infected_pct"].to_numpy() / 200
    for _ in range(count):
        qmd = 12 * (1 - np.exp(-0.06 * age)) * (500 / tpa) ** 0.3 * random.normal(1, 0.01, len(tpa))
        columns = {
            "age": age,
            "tpa": tpa.round(1),
            "infected_tpa": galled.round(1),
            "qmd_in": qmd.round(2),
        }
        own = table.select("plot_id", "site_index_ft", species=pl.lit("loblolly"))
        rows.append(
            own.with_columns(**{name: pl.Series(values) for name, values in columns.items()})
        )
        rate = frailty * (0.12 / (1 + age) ** 1.5 + 0.0015 * age) * random.gamma(9, 1 / 9, len(tpa))
        clean = (tpa - galled) * np.exp(-3 * rate)
        galled = galled * np.exp(-9 * rate) + 0.02 * clean
        age, tpa = age + 3, 0.98 * clean + galled
    return pl.concat(rows).sort("plot_id", maintain_order=True)


def with_stand_tables(table: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """As `tally` writes a cruise of `CLASSES` diameters a stand, with heights."""
    age, tpa = table["age"].to_numpy()[:, None] + 5, table["tpa"].to_numpy()[:, None]
    sizes = np.sort(random.normal(1, 0.22, (len(table), CLASSES)).clip(0.2), axis=1)
    dbh = (1.6 * age**0.55 * (500 / tpa) ** 0.25 * sizes).round(1)
    trees = np.broadcast_to((tpa / CLASSES).round(3), dbh.shape)
    height = (78 * (age / 25) ** 0.75 * (1 - 0.88 * np.exp(-1.6 * sizes))).round(2)
    classes = [
        pl.format("{}:{}:{}", *(pl.Series(own[:, at]) for own in (dbh, trees, height)))
        for at in range(CLASSES)
    ]
    return table.with_columns(
        age=age[:, 0],
        basal_area_ft2=(np.pi / 576 * trees * dbh**2).sum(axis=1).round(2),
        stand_table=pl.concat_str(pl.lit("dbh_in:tpa:height_ft"), *classes, separator=" "),
    )


def write(kind: str, count: int, path: str) -> None:
    random = np.random.default_rng(0)
    with open(path, "wb") as file:
        for first in range(0, count, BLOCK):
            table, header = plots(random, first, min(BLOCK, count - first)), first == 0
            if kind == "untidy":
                text = table.write_csv(
                    separator=";",
                    decimal_comma=True,
                    line_terminator=";\r\n",
                    include_header=header,
                )
                title = "Inventário de 2020\r\n\r\n" * header
                file.write((title + text.replace(";slash;", "; Slash Pine ;")).encode("cp1252"))
                continue
            if kind == "bad":
                table = with_bad_rows(table, random)
            elif kind == "tables":
                table = with_stand_tables(table, random)
            elif kind == "estate":
                table = as_estate(table, random)
            elif kind in ("plain", "rusty", "register"):
                table = as_register(kind, table, random)
            elif kind.startswith("visits"):
                table = visits(table, random, int(kind.removeprefix("visits")))
            file.write(table.write_csv(include_header=header).replace(",CUT,", ",").encode())


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]), sys.argv[3])
