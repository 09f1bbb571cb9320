"""What formed at a state point, in results.json and in words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from mesodpd.model.estimate import Estimate
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.records import Entry
from mesodpd.study.core.units import Units
from mesodpd.study.core.wording import is_known, share


@dataclass(frozen=True, kw_only=True)
class MorphologyEntry(Entry):
    """The verdict. `fields` has its reasons and evidence."""

    class_: str
    period: Estimate | None
    sure: bool


@dataclass(frozen=True, kw_only=True)
class CoarseningEntry(Entry):
    """The growth exponent. `fields` has the sizes that it was fitted to."""

    exponent: Estimate


@dataclass(frozen=True, kw_only=True)
class AggregatesEntry(Entry):
    """Clusters of molecules. `fields` has their other means and their distribution."""

    mean_number: Estimate
    free_fraction: Estimate


@dataclass(frozen=True, kw_only=True)
class MorphologyResult(AnalysisResult):
    """The verdict, and the measurements that were asked for beside it."""

    morphology: MorphologyEntry | None = None
    coarsening: CoarseningEntry | None = None
    aggregates: AggregatesEntry | None = None

    def describe(self, units: Units) -> Iterator[str]:
        """The class with its period, the growth and the aggregates."""
        if found := self.morphology:
            text = f"The morphology is {'' if found.sure else 'probably '}{found.class_}"
            if is_known(found.period):
                text += f", with a period of {units.length_text(found.period)}"
            yield f"{text}."
        if self.coarsening and is_known(self.coarsening.exponent):
            yield f"The domains grow as time to the power {self.coarsening.exponent}."
        if self.aggregates and is_known(self.aggregates.mean_number):
            yield (
                f"An aggregate holds {self.aggregates.mean_number} molecules on average, and a "
                f"fraction of {self.aggregates.free_fraction} stays free."
            )

    @classmethod
    def overview(cls, found: Sequence[tuple[str, Self]]) -> Iterator[str]:
        """How often each class was found."""
        if kinds := Counter(result.morphology.class_ for _, result in found if result.morphology):
            counts = (f"{kind} at {share(n, kinds.total())}" for kind, n in kinds.most_common())
            yield f"The morphology is {', '.join(counts)}."
