"""State points that differ in the cross repulsion alone, with the χ measured at each."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from mesodpd.analysis.chi.critical import CriticalFit, critical_point
from mesodpd.analysis.chi.fitting import fit_powers
from mesodpd.analysis.chi.measured import are_mirror_images
from mesodpd.model.estimate import Estimate
from mesodpd.param.chi_slope import binodal_slope
from mesodpd.study.analyses.chi.result import ChiResult, RouteEntry
from mesodpd.study.plan.species import BinaryBlend, binary_blend
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.results.sweep import Sweep
from mesodpd.theory.mixtures import FloryHuggins

# Nearer the critical point, fluctuations bend χ(Δa) away from a line through the origin.
_WELL_SEPARATED = 1.35


@dataclass(frozen=True)
class Measurement:
    """One state point. `excess` is Δa/kT."""

    excess: float
    intended: float
    routes: Mapping[str, RouteEntry]

    def chi(self, route: str) -> Estimate | None:
        """χ by one route, if it is sound."""
        entry = self.routes.get(route)
        return entry.chi if entry and entry.sound else None

    @property
    def fractions(self) -> tuple[Estimate, ...]:
        """The first type's fraction in each phase; none if coexistence was not measured."""
        entry = self.routes.get("coexistence")
        return tuple(entry.fractions or ()) if entry else ()

    @property
    def settled(self) -> bool:
        """Whether the fractions are a point of the binodal."""
        return bool((entry := self.routes.get("coexistence")) and entry.settled)


@dataclass(frozen=True)
class Series:
    """Measurements of one blend, in order of rising repulsion; `point` is any one of them."""

    blend: BinaryBlend
    point: StatePoint
    measurements: tuple[Measurement, ...]

    @property
    def theory(self) -> FloryHuggins:
        """The blend in Flory-Huggins theory, with a bead as the reference volume."""
        return FloryHuggins(self.blend.lengths)

    def slope(self, route: str) -> Estimate | None:
        """χ kT/Δa of a line through the origin. Coexistence counts where it is well separated."""
        least = _WELL_SEPARATED * self.theory.critical_chi
        rows = [
            (point.excess, chi.value, chi.error)
            for point in self.measurements
            if point.excess and (chi := point.chi(route))
            if route != "coexistence" or chi.value >= least
        ]
        if not rows:
            return None
        excesses, chis, errors = zip(*rows, strict=True)
        return fit_powers(excesses, chis, errors, (1,)).at(1)

    def critical(self) -> CriticalFit:
        """The critical point in Δa/kT; an `InputError` if the binodal does not give one."""
        settled = [point for point in self.measurements if point.settled]
        return critical_point([p.excess for p in settled], [p.fractions for p in settled])

    def intended_slope(self, excess: float) -> float:
        """The χ kT/Δa that was meant near this repulsion."""
        apart = [point for point in self.measurements if point.excess]
        nearest = min(apart, key=lambda point: abs(point.excess - excess))
        return nearest.intended / nearest.excess


def series_of(sweep: Sweep) -> list[Series]:
    """The sweep's blends of equal beads. Others have no single Δa, and are left out."""
    groups: dict[object, list[tuple[BinaryBlend, StatePoint, Measurement]]] = defaultdict(list)
    for point, found in sweep.found(ChiResult):
        blend, model = binary_blend(point.species), point.model
        if blend and has_one_excess(point, blend):
            like, excess = repulsions(point, blend)
            measured = Measurement(excess, intended_chi(point, blend), found.measured_chi)
            fluid = (blend, round(like, 3), round(density_of(point), 2), model.bond, model.angle)
            groups[fluid].append((blend, point, measured))
    return [
        Series(*rows[0][:2], tuple(sorted((row[2] for row in rows), key=lambda m: m.excess)))
        for rows in groups.values()
    ]


def has_one_excess(point: StatePoint, blend: BinaryBlend) -> bool:
    """Whether the two types differ by a cross repulsion alone, with the usual cutoff."""
    model = point.model
    is_usual = model.repulsion is not None and model.cutoff == 1 and point.dynamics.kT > 0
    return is_usual and are_mirror_images(model, *blend.types)


def repulsions(point: StatePoint, blend: BinaryBlend) -> tuple[float, float]:
    """The like repulsion and the excess of the cross repulsion over it, in kT."""
    repulsion, kT = point.model.repulsion, point.dynamics.kT
    assert repulsion is not None
    first, second = point.model.type_indices(blend.types)
    like = float(repulsion[first, first])
    return like / kT, (float(repulsion[first, second]) - like) / kT


def density_of(point: StatePoint) -> float:
    """The bead density that the study asks for."""
    return point.study.box.density or point.beads / point.box.volume


def intended_chi(point: StatePoint, blend: BinaryBlend) -> float:
    """χ per bead as the method meant it or, if it meant none, by the usual slope."""
    if theory := point.parametrization.mean_field:
        volume = sum(theory.mixture(FloryHuggins, point.temperature).sizes) / sum(blend.lengths)
        return theory.chi_at(point.temperature) * volume
    like, excess = repulsions(point, blend)
    return excess * binodal_slope(density_of(point), like, max(blend.lengths) > 1).value
