"""How far simulations and theories lie from measured points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mesodpd.model.estimate import Estimate
from mesodpd.model.measurements import Compositions
from mesodpd.study.core.records import Entry
from mesodpd.theory.diagram_plot import MeasuredPoint, PhaseDiagram

_WIDEST_HOLE = 50.0  # K between measured points of a binodal, which may close in between


@dataclass(frozen=True, kw_only=True)
class DistanceEntry(Entry):
    """The distance `of` a series of simulations or a theory `to` one kind of measurement.

    It is in the diagram's fractions, and for a critical point in kelvin, with its sign.
    """

    of: str
    to: str
    unit: str
    points: int
    mean: Estimate | None = None
    largest: float | None = None
    largest_relative: float | None = None
    """Of a solubility, as a share of the measured one."""
    mixed: int = 0
    """Measured compositions of two liquids where this has one phase; they are not in the mean."""
    left_out: int = 0
    """State points that are in doubt, or at temperatures that the measurements do not cover."""

    def describe(self) -> str:
        """In a sentence or two."""
        if self.to == "critical_point":
            return f"{self.of} misses the critical temperature by {float(self.mean or 0):+.1f} K."
        text = f"{self.of} cannot be set beside the {self.to} data."
        if self.mean:
            mean = str(self.mean) if self.mean.error else f"{self.mean.value:.2g}"
            share = f" ({self.largest_relative:.0%})" if self.largest_relative is not None else ""
            text = (
                f"{self.of} misses the {self.to} data by {mean} in {self.unit} on average, and "
                f"at most by {self.largest:.2g}{share}, over {self.points} compositions."
            )
        text += f" It has one phase at {self.mixed} of their compositions." * bool(self.mixed)
        reason = "in doubt or outside the data"
        return text + f" State points left out as {reason}: {self.left_out}." * bool(self.left_out)


def simulated_distance(
    series: Sequence[MeasuredPoint], data: Compositions, kind: str
) -> DistanceEntry:
    """At each simulated temperature, against the measured branches interpolated to it."""
    branches = data.branches() if kind == "binodal" else (data,)
    pairs, mixed, left_out = list[tuple[Estimate, float]](), 0, 0
    for point in series:
        found = (
            b.at(point.level, _WIDEST_HOLE if kind == "binodal" else math.inf) for b in branches
        )
        measured = [x for x in found if x is not None]
        phases = sorted(point.fractions, key=float)
        if not (measured and point.sound):
            left_out += 1
        elif kind == "binodal" and len(phases) == 1:
            mixed += len(measured)
        elif len(measured) == 2:
            pairs += zip((phases[0], phases[-1]), measured, strict=True)
        else:
            pairs.append((min(phases, key=lambda x: abs(x.value - measured[0])), measured[0]))
    return _entry(series[0].label, kind, data, pairs, mixed, left_out)


def theory_distances(
    diagram: PhaseDiagram, measured: dict[str, Compositions]
) -> Iterator[DistanceEntry]:
    """At each measured temperature that the diagram covers, against its nearer branch."""
    name, levels = f"Theory ({diagram.theory})", diagram.levels
    for kind, curves in (("binodal", diagram.binodal), ("solubility", diagram.solubility)):
        if (data := measured.get(kind)) and curves is not None:
            inside = (data.temperatures >= levels[0]) & (data.temperatures <= levels[-1])
            columns = curves.reshape(len(levels), -1).T
            theirs = np.array([np.interp(data.temperatures[inside], levels, c) for c in columns]).T
            pairs = [
                (Estimate(row[np.abs(row - x).argmin()], 0), float(x))
                for row, x in zip(theirs, data.fractions[inside], strict=True)
                if np.isfinite(row).all()
            ]
            mixed = (int(inside.sum()) - len(pairs)) * (kind == "binodal")
            yield _entry(name, kind, data, pairs, mixed, 0)
    if (top := measured.get("critical_point")) and diagram.critical_points:
        miss = min((one.level - top.temperatures[0] for one in diagram.critical_points), key=abs)
        yield DistanceEntry(
            of=name, to="critical_point", unit="K", points=1, mean=Estimate(miss, 0)
        )


def _entry(
    of: str,
    to: str,
    data: Compositions,
    pairs: Sequence[tuple[Estimate, float]],
    mixed: int,
    left_out: int,
) -> DistanceEntry:
    misses = [abs(ours.value - theirs) for ours, theirs in pairs]
    shares = [abs(ours.value / theirs - 1) for ours, theirs in pairs if theirs and to != "binodal"]
    error = math.hypot(*(ours.error for ours, _ in pairs))
    reliable = all(ours.reliable for ours, _ in pairs)
    return DistanceEntry(
        of=of,
        to=to,
        unit=f"{data.basis} fraction",
        points=len(pairs),
        mean=Estimate(sum(misses), error, reliable) / len(pairs) if pairs else None,
        largest=max(misses, default=None),
        largest_relative=max(shares, default=None),
        mixed=mixed,
        left_out=left_out,
    )
