"""Looking over a stand list before its rows are worked on, so that each acre counts once.

A command that streams its rows looks at the first `WINDOW` of them, which is nearly always all.
It holds a longer list only if those show visits or shared areas, which cannot be settled sooner.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.inventory.intake import Gathered, Intake
from standsurv_cli.inputs.stands import contradictions as find
from standsurv_cli.inputs.stands.contradictions import Contradiction
from standsurv_cli.inputs.stands.identity import StandList
from standsurv_cli.wording import assumed, input_check, plural

WINDOW = 100_000
_OVERRULED = "(--area-of plot overrules)"
_EACH_VISIT_COUNTS = (
    "some plots have rows at several ages, and each row counts as a plot; keep one visit with "
    "--where, or use `standsurv forecast`, which starts from the last"
)


@dataclass(frozen=True, kw_only=True)
class Purpose:
    """What a command does with a stand list, as far as that bears on the counting."""

    area_of: str | None  # as the user gave it
    has_areas: bool
    adds_up: bool  # it gives totals, in a summary or in a sentence
    needs_totals: bool  # they are its result, so it stops rather than do without the areas
    gives_shares: bool  # each plot gets its share of its stand's area
    follows_visits: bool = False  # it tells a plot's visits apart itself
    keeps_times_apart: bool = False  # its totals are by age or by year
    checks_years: bool = False  # the latest year may bear on every stand
    plans: bool = False  # it holds every row, and has no use for a stand's earlier visits


@dataclass(frozen=True)
class Survey:
    """What was settled about the rows that were looked over, by their places in the input."""

    is_whole: bool = False  # those are all the rows
    has_areas: bool = False  # that are the stands' or the plots' own
    shares_areas: bool = False  # the plots of a stand repeat its area
    area: Array | None = None  # where it is not simply the row's own cell
    counts: Array | None = None  # the mask of the rows that go into totals, unless all do
    checks: Sequence[Contradiction] = ()
    passed_over: Sequence[Cells] = ()  # the earlier visits, where the job never sees them

    @classmethod
    def of(cls, intake: Intake, purpose: Purpose) -> Survey:
        stands = _look_over(intake, purpose)
        if stands is None:
            return cls(has_areas=purpose.has_areas)
        has_areas = purpose.has_areas and not _is_a_tracts_area(stands, intake, purpose)
        takes_latest = _takes_latest(purpose)
        checks = list(_checks(stands, intake, purpose, has_areas))
        counts = stands.is_latest if takes_latest and not stands.is_latest.all() else None
        if counts is not None and purpose.adds_up:
            earlier = plural(int((~counts).sum()), "row")
            said = f"only each stand's latest visit counts, and not the {earlier} of earlier ones"
            intake.say(assumed("only the latest visit counts", f"{said} (--where chooses one)"))

        shares_areas = has_areas and stands.shares_areas
        area = None
        if shares_areas:
            _say_areas_are_shared(stands, intake)
            area = stands.area * stands.share if purpose.gives_shares else stands.area
        survey = cls(intake.sees_all, has_areas, shares_areas, area, counts, checks)
        return survey._without_earlier_visits(intake) if purpose.plans else survey

    def area_in(self, cells: Cells, given: Array) -> Array:
        """Return the area that each row of a chunk counts for, from the one `given` in its cell."""
        return given if self.area is None else _of_chunk(self.area, cells, given)

    def counts_in(self, cells: Cells) -> Array:
        """Return the mask of a chunk's rows that go into totals."""
        every_row = np.ones(len(cells), bool)
        return every_row if self.counts is None else _of_chunk(self.counts, cells, every_row)

    def put_notes_on(self, cells: Cells) -> None:
        for check in self.checks:
            cells.note(check.code, _of_chunk(check.rows, cells, np.zeros(len(cells), bool)))

    def _without_earlier_visits(self, intake: Intake) -> Survey:
        if (kept := self.counts) is None:
            return self
        passed_over = Gathered(intake, intake.look_ahead(np.inf), {}).without(kept).chunks
        intake.pass_over(~kept)
        area = None if self.area is None else self.area[kept]
        checks = [Contradiction(c.code, c.rows[kept], c.remark) for c in self.checks]
        return replace(self, area=area, counts=None, checks=checks, passed_over=passed_over)


def _of_chunk(values: Array, cells: Cells, otherwise: Array) -> Array:
    """Return a chunk's part of the values, or `otherwise` for one that was not looked over."""
    part = values[cells.rows.before :][: len(cells)]
    return part if len(part) == len(cells) else otherwise


def _look_over(intake: Intake, purpose: Purpose) -> StandList | None:
    """Return the first rows, or all of them where the first show that all are needed."""

    def first(rows: float) -> StandList | None:
        chunks = intake.look_ahead(rows)
        if not sum(map(len, chunks)):
            return None
        return StandList(chunks, intake.overrides.plot_keys, purpose.area_of)

    stands = first(np.inf if purpose.plans else WINDOW)
    if stands is None or intake.sees_all:
        return stands
    has_visits = purpose.adds_up and _takes_latest(purpose) and not stands.is_latest.all()
    may_share = purpose.has_areas and bool((stands.owner >= 0).any())
    is_undecided = may_share and not stands.area_vote.chances
    needs_shares = may_share and purpose.gives_shares and stands.shares_areas
    return first(np.inf) if has_visits or is_undecided or needs_shares else stands


def _takes_latest(purpose: Purpose) -> bool:
    """Say whether earlier visits stay out of the totals. With no area, a row is just a sample."""
    if purpose.follows_visits or purpose.keeps_times_apart:
        return False
    return purpose.has_areas or purpose.plans


def _is_a_tracts_area(stands: StandList, intake: Intake, purpose: Purpose) -> bool:
    """Say whether the area is of no use, as a whole tract's. Totals cannot go on without it."""
    if not (tract := find.tract_of_the_area(stands)):
        return False
    layout = stands.chunks[0].layout
    area = layout.columns["area"].label
    fault = f"column {area} holds the area of each {tract}, not of each stand"
    ways_out = (
        f"give each stand's area, or pass {mapping('stand', tract)} --area-of stand to share it "
        "equally; --area-of plot takes it as each row's own"
    )
    if purpose.needs_totals:
        raise StandsurvError(
            f"{layout.source.name}: {fault}. For totals, {ways_out}. --column area=none gives "
            "means alone."
        )
    intake.doubt("tract_area", f"{fault}, so it is not used; {ways_out}")
    return True


def _checks(
    stands: StandList, intake: Intake, purpose: Purpose, has_areas: bool
) -> Iterable[Contradiction]:
    """Raise the Checks on the list, and return those that are on some of its rows."""
    found: list[Contradiction] = []
    if purpose.follows_visits or purpose.keeps_times_apart:
        found += find.disputed_areas(stands)
    elif purpose.adds_up and _counts_each_visit(stands, purpose):
        intake.doubt("several_visits", _EACH_VISIT_COUNTS)
    elif purpose.adds_up or has_areas:
        found += find.disputed_areas(stands)
        found += find.doubtful_names(stands)
    if has_areas:
        found += find.repeated_areas(stands)
    if purpose.checks_years:
        found += find.outlying_years(stands)
        found += find.missing_years(stands)
    for check in found:
        intake.say(input_check(check.code, check.remark))
    return found


def _counts_each_visit(stands: StandList, purpose: Purpose) -> bool:
    return find.has_bare_visits(stands) or not (_takes_latest(purpose) or stands.is_latest.all())


def _say_areas_are_shared(stands: StandList, intake: Intake) -> None:
    if stands.area_of:
        return
    if stands.is_merged:
        said = "an area in a merged cell is shared among its rows"
        intake.say(assumed("a merged area counts once", f"{said} {_OVERRULED}"))
    else:
        said = "the area is the same on all plots of each stand, so it counts once"
        intake.say(assumed("each stand's area counts once", f"{said} {_OVERRULED}"))
