"""The manual's figures for FIA's plots are those that the benchmark prints today."""

import runpy

import pandas as pd
from conftest import ROOT


def test_the_basal_area_table_is_the_benchmarks(field):
    benchmark = runpy.run_path(str(ROOT / "benchmarks/fia_accuracy.py"))
    table = benchmark["table"](pd.read_csv(field / "fia_pine_pairs.csv"))
    assert table in (ROOT / "docs/reference/accuracy.md").read_text(encoding="utf-8")
