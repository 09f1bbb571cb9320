"""The theories of a state point as curves of a phase diagram, in the fractions that it shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.composition import Basis, known_bases
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.measurements import Compositions
from mesodpd.study.analyses.by_molecule import FractionsEntry
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.theory.diagram_plot import PhaseDiagram
from mesodpd.theory.solids import with_solubility

_REACH = (0.7, 1.35)  # how far from the sweep a critical point is still drawn, as factors of T


@dataclass(frozen=True)
class Abscissa:
    """The fraction on the horizontal axis. Without a `basis` it is the bead type's share."""

    bead: str
    basis: Basis | None = None

    def substance(self, point: StatePoint) -> str | None:
        """The name of the substance that is made of this bead type alone."""
        return next((one.name for one in point.constituents if self.bead in one.other_names), None)

    def of(self, entry: FractionsEntry, point: StatePoint) -> Estimate:
        """A simulated phase's. Bead fractions are the theory's own where sizes are unknown."""
        known = (self.basis and entry.by(self.basis)) or {}
        return known.get(self.substance(point) or "", entry.fractions[self.bead])

    def of_measured(self, points: Compositions, point: StatePoint) -> Compositions:
        """Measured points as such fractions."""
        name = self.substance(point) or points.component
        return points.expressed_as(name, self.basis or points.basis, point.constituents)

    def of_curves(self, diagram: PhaseDiagram, bead: str, point: StatePoint) -> PhaseDiagram:
        """A diagram that is in fractions of the substance of `bead`, as such fractions."""
        if (bead, diagram.basis) == (self.bead, self.basis):
            return diagram

        def moved(fractions: FloatArray) -> Array:
            flat, name = fractions.ravel(), Abscissa(bead).substance(point) or bead
            found = self.of_measured(Compositions(flat, flat, name, diagram.basis), point)
            return found.fractions.reshape(fractions.shape)

        return replace(
            diagram,
            basis=self.basis or diagram.basis,
            binodal=np.sort(moved(diagram.binodal)),
            spinodal=np.sort(moved(diagram.spinodal)),
            solubility=None if diagram.solubility is None else moved(diagram.solubility),
            critical_points=tuple(
                replace(one, fraction=moved(np.array([one.fraction])).item())
                for one in diagram.critical_points
            ),
        )


def require_comparable(point: StatePoint) -> None:
    """Refuse measured fractions of a kind that the simulation's cannot be turned into."""
    known = known_bases(point.constituents)
    for kind, points in point.measurements.points.items():
        if points.basis not in known:
            advice = {"mass": "Give each substance its molar_mass", "volume": "Use mole fractions"}
            raise InputError(
                f"measured.{kind} is in {points.basis} fractions, but the study does not know its "
                f"substances' molar_{points.basis}. {advice[points.basis]}."
            )


def curves_over_temperature(
    point: StatePoint, temperatures: Sequence[float]
) -> list[tuple[PhaseDiagram, str]]:
    """Diagrams that cover these temperatures and any critical point near them, each with the
    bead type whose substance it counts."""
    wide = _between(point, _REACH[0] * min(temperatures), _REACH[1] * max(temperatures))
    shown = [*temperatures, *(top.level for one, _ in wide for top in one.critical_points)]
    margin = min(max(0.05 * (max(shown) - min(shown)), 5.0), min(shown) / 2)
    return _between(point, min(shown) - margin, max(shown) + margin)


def _between(point: StatePoint, low: float, high: float) -> list[tuple[PhaseDiagram, str]]:
    answer, solid = point.parametrization, point.measurements.solid
    found = [(curve(low, high), next(iter(answer.constituents))) for curve in answer.curves]
    if (theory := answer.mean_field) and callable(theory.chi):
        for kind, one in zip(theory.theories, theory.temperature_diagrams(low, high), strict=True):
            if solid:
                which = int(solid.component != Abscissa(theory.component).substance(point))
                one = with_solubility(one, theory, kind, solid, which)
            found.append((one, theory.component))
    return found
