"""What a rule can find, and the reading of a file that the findings add up to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields.bindings import Binding


@dataclass(frozen=True)
class Take:
    """The file is read in this way. `why` completes a sentence that starts with "because"."""

    why: str
    fields: Mapping[str, Binding | None] = field(default_factory=dict)  # None for no column
    keys: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # as in `Reading`
    settings: Mapping[str, Any] = field(default_factory=dict)  # options, by their keywords
    fills: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # as in `Reading`
    system: str = ""
    remark: str = ""  # what the run says of it


@dataclass(frozen=True)
class Ask:
    """The file can be read in two ways, so the run stops. The question names the way out."""

    question: str


@dataclass(frozen=True)
class Warn:
    """The run goes on, with a remark, and with one of `INPUT_NOTES` on some rows."""

    remark: str
    rows: Array | bool = field(default=True, compare=False)
    note: str = "unused_column"


Finding: TypeAlias = Take | Ask | Warn


@dataclass(frozen=True)
class Reading:
    """How one file is read. It starts from what its headers spell and what the user said.

    `keys` holds headers by what they do: those under "plot", "visit" and "tree" tell such things
    apart, those under "number" stand in for a tree's id, and those under "none" are no key.
    In the columns of `fills` a blank means the same as above, until one of the others changes.
    """

    fields: Mapping[str, Binding]
    system: str  # of the numbers that state no unit; blank if nothing shows
    keys: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    fills: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()

    def having(self, *findings: Finding) -> Reading:
        reading = replace(self, findings=(*self.findings, *findings))
        for finding in findings:
            reading = reading._taking(finding) if isinstance(finding, Take) else reading
        return reading

    @property
    def takes(self) -> list[Take]:
        return [finding for finding in self.findings if isinstance(finding, Take)]

    def why(self, subject: str) -> str:
        """Why a field or a setting is as it is. Blank if no rule chose it."""
        latest = reversed(self.takes)
        return next((take.why for take in latest if subject in (*take.fields, *take.settings)), "")

    def why_keys(self, kind: str) -> str:
        return "; ".join(dict.fromkeys(take.why for take in self.takes if kind in take.keys))

    def _taking(self, take: Take) -> Reading:
        """A column that is taken for one field is no longer any other's."""
        taken = {key: binding for key, binding in take.fields.items() if binding}
        places = {binding.index for binding in taken.values()}
        left = {
            key: binding
            for key, binding in self.fields.items()
            if key not in take.fields and binding.index not in places
        }
        keys = {kind: (*self.keys.get(kind, ()), *more) for kind, more in take.keys.items()}
        stated = [binding.unit.system for binding in taken.values() if binding.unit]
        return replace(
            self,
            fields=left | taken,
            system=take.system or self.system or next(iter(stated), ""),
            keys={**self.keys, **keys},
            settings={**self.settings, **take.settings},
            fills={**self.fills, **take.fills},
        )
