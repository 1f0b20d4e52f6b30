"""One declared field gives a flag, a settings key and a checked value. The command is made up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import pytest

from standsurv_cli.cli.help_pages import ClickOption
from standsurv_cli.commands.catalogue import all_commands
from standsurv_cli.commands.grow.options import GrowOptions
from standsurv_cli.errors import UsageError
from standsurv_cli.options.declaration import Options, flag, option, sections
from standsurv_cli.options.kinds import Choice, InputFile, TableFile, Text, WholeNumber
from standsurv_cli.settings.forms import option_value


@dataclass(frozen=True, kw_only=True)
class BurnOptions(Options):
    burn_every: int = option(WholeNumber(1, 10), "YEARS", "Years between burns.", default=3)
    season: str | None = option(Choice("winter", "summer"), "NAME", "When to burn.")
    crews: Sequence[str] = option(Text(), "NAME", "Who burns.", repeat=True)
    permits: Any = option(TableFile(), "FILE", "A table of permits.")
    at_night: bool = flag("Burn after dark.")


def test_values_are_checked_and_tidied():
    options = BurnOptions(burn_every=4.0, season="Winter", crews="A", at_night=None)
    assert options == BurnOptions(burn_every=4, season="winter", crews=["A"], at_night=False)
    assert BurnOptions(burn_every=None).burn_every == 3


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"burn_every": 2.5}, "--burn-every is 2.5; expected a whole number from 1 to 10"),
        ({"burn_every": "3"}, "expected a number"),
        ({"season": "fall"}, "expected winter or summer"),
        ({"at_night": "no"}, "expected True or False"),
        ({"permits": [1, 2]}, "expected the name of a file, or a DataFrame"),
    ],
)
def test_a_wrong_value_is_refused(given, says):
    with pytest.raises(UsageError, match=says):
        BurnOptions(**given)


def test_the_command_line_and_settings_follow_the_declaration():
    crews = BurnOptions.named("crews")
    clicked = ClickOption(crews)
    assert (clicked.opts, clicked.multiple) == (["--crews"], True)
    assert option_value(crews, [7, "B"]) == ["7", "B"]
    assert option_value(BurnOptions.named("permits"), "~/p.csv") == str(Path.home()) + "/p.csv"


def test_a_table_is_a_file_to_guard_unless_it_is_a_data_frame():
    assert BurnOptions(permits=Path("p.csv")).files(InputFile) == [("--permits", "p.csv")]
    assert BurnOptions(permits=pd.DataFrame({"stand": [1]})).files(InputFile) == []


@pytest.mark.parametrize("thin", ["15:70ba", (15, "70ba"), [(15, "70BA")], {15: "70ba"}])
def test_every_way_to_write_a_thinning_is_the_same(thin):
    assert GrowOptions(thin=thin).thin == [(15, "basal_area", 70)]


def test_parsed_values_survive_a_copy():
    options = GrowOptions(thin="15:300", prices="cns=$20", products="saw=12:6")
    assert (options.prices, options.products) == ({"chip_n_saw": 20}, {"saw": (12, 6)})
    assert replace(options) == options


def test_a_new_section_of_help_stands_before_the_shared_ones():
    titles = sections([replace(BurnOptions.named("season"), section="Fire")])
    assert titles.index("Options") < titles.index("Fire") < titles.index("Output")


@pytest.mark.parametrize("name", all_commands())
def test_a_command_lacks_only_options_that_exist(name):
    assert set(all_commands()[name].lacks) <= all_commands()[name].all_options.keys()
