"""Pair correlations and the spinodals of a sweep, in results.json and in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mesodpd.model.estimate import Estimate
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.records import Entry, as_text
from mesodpd.study.core.units import Units
from mesodpd.study.core.wording import MOST_ENTRIES_TOLD, is_known


@dataclass(frozen=True, kw_only=True)
class StructureEntry(Entry):
    """The long-wave limit of a mixture. `fields` has the curves."""

    concentration_at_zero: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class StructureResult(AnalysisResult):
    """The correlations at one state point."""

    structure: StructureEntry

    def describe(self, units: Units) -> Iterator[str]:
        """The strength of concentration fluctuations."""
        if is_known(limit := self.structure.concentration_at_zero):
            yield f"Concentration fluctuations reach S_φφ(0) = {limit}."


@dataclass(frozen=True, kw_only=True)
class SpinodalEntry(Entry):
    """Where 1/S_φφ(0) reaches zero along `control`, with the other swept `parameters` fixed."""

    control: str
    parameters: Mapping[str, Any]
    value: Estimate
    theory: float | None = None
    temperature: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class SpinodalResult(AnalysisResult):
    """The spinodals of a sweep."""

    spinodals: Sequence[SpinodalEntry] | None = None

    def describe(self, units: Units) -> Iterator[str]:
        """Where each lies."""
        for entry in (self.spinodals or ())[:MOST_ENTRIES_TOLD]:
            if is_known(entry.value):
                fixed = ", ".join(f"{k} = {as_text(v)}" for k, v in entry.parameters.items())
                yield (
                    f"The spinodal extrapolates to {entry.control} = {entry.value}"
                    + (f", or {entry.temperature} K" if entry.temperature else "")
                    + (f", at {fixed}" if fixed else "")
                    + ("." if entry.theory is None else f"; theory gives {entry.theory:.4g}.")
                )
