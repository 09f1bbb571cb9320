"""A solid's solubility, in results.json and in words."""

from collections.abc import Iterator
from dataclasses import dataclass

from mesodpd.study.analyses.by_molecule import FractionsEntry
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.units import Units


@dataclass(frozen=True, kw_only=True)
class SaturatedEntry(FractionsEntry):
    """The liquid that the solid saturates."""

    solid: str
    sound: bool


@dataclass(frozen=True, kw_only=True)
class SolubilityResult(AnalysisResult):
    """A solid's solubility in the simulated liquid."""

    solubility: SaturatedEntry

    def describe(self, units: Units) -> Iterator[str]:
        """The mole fraction."""
        name, fractions = self.solubility.solid, self.solubility.mole_fractions or {}
        yield f"Solid {name} dissolves to a mole fraction of {fractions[name]}."
