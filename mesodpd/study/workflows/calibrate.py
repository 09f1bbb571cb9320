"""The cross repulsion at which a simulation has a wanted χ or solubility."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mesodpd.analysis.chi.fitting import fit_powers
from mesodpd.engine.parallel import world
from mesodpd.io.atomic import PathLike
from mesodpd.model.errors import InputError, SimulationError, require_finite
from mesodpd.model.estimate import Estimate
from mesodpd.study.analyses.chi.series import Measurement, repulsions, series_of
from mesodpd.study.report import write_report
from mesodpd.study.results.study_results import Results, labelled
from mesodpd.study.schema.source import Overrides, StudyLike
from mesodpd.study.workflows.chi_runs import ChiRuns, ChiState, Measure
from mesodpd.theory.mixtures import FloryHuggins

_SPREAD = (0.95, 1.0, 1.05)  # so narrow that χ(Δa) is straight across it
_NEAR = 0.12
_MOST_ROUNDS = 5
_SHALLOWEST_QUENCH = 1.1
_DEEPEST_QUENCH = 3.0  # times the critical χ; under 0.3 % of a symmetric blend dissolves there


@dataclass(frozen=True, eq=False)
class Calibration:
    """The repulsions that give `chi` by one `measure`; `results` holds the runs behind them."""

    types: tuple[str, str]
    chi: float
    measure: str
    like_repulsion: float
    cross_repulsion: Estimate
    slope: Estimate
    """χ kT/Δa, for `from_chi` and `method = "chi"`."""
    results: Results = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        """What the runs cast doubt on. Runs that are not sound were left out of the fit."""
        return labelled(self.results.sweep.points, [p["warnings"] for p in self.results.points])

    @property
    def lines(self) -> str:
        """What to put in a study file."""
        a, b = (n if re.fullmatch(r"[A-Za-z0-9_]+", n) else json.dumps(n) for n in self.types)
        like, cross = f"{self.like_repulsion:.6g}", self.cross_repulsion
        return (
            '[interactions]\nmethod = "direct"\n'
            f"repulsion.{a}.{a} = {like}\nrepulsion.{b}.{b} = {like}\n"
            f"repulsion.{a}.{b} = {cross.value:.4f}  # ± {cross.error:.2g}\n"
        )


def calibrate_chi(
    blend: StudyLike | Sequence[int],
    output: PathLike | None = None,
    overrides: Overrides = (),
    *,
    chi: float | None = None,
    solubility: float | None = None,
    measure: str | None = None,
    **run_options: Any,
) -> Calibration:
    """Run three repulsions around a guess, and move them until they enclose the target.

    Args:
        blend: a study of two kinds of molecule, each of one bead type; or their two lengths.
        chi: the wanted χ per bead; by default the study's own.
        solubility: instead, the second kind's bead fraction in the phase rich in the first.
        measure: by default coexistence, or insertion at infinite dilution if the blend would
            not separate or would dissolve too little to count.
        run_options: further arguments of `run_study`, such as `ranks`.
    """
    protocol = ChiRuns.of(blend, overrides, run_options.get("ranks"))
    target, slope = _target(protocol, chi, solubility), protocol.slope
    measure = _measure(protocol, target, measure, solubility is not None)
    guess, states = target / slope, set[ChiState]()
    earlier: PathLike | Results | None = output
    for _ in range(_MOST_ROUNDS):
        states |= {(float(f"{factor * guess * slope:.4g}"), slope) for factor in _SPREAD}
        results = earlier = protocol.run(measure, states, earlier, run_options)
        if not results.finished:
            raise SimulationError("The calibration was stopped; the same command resumes it.")
        (series,) = series_of(results.sweep)
        near = [point for point in series.measurements if abs(point.excess / guess - 1) < _NEAR]
        found = [(p.excess, _reached(p, measure, protocol.theory, solubility)) for p in near]
        sound = [(excess, reached) for excess, reached in found if reached]
        excess, is_enclosed = _next_guess(sound, target, guess, near)
        if is_enclosed:
            return _reported(_calibration(protocol, target, measure, excess, results))
        guess = excess.value
    raise SimulationError(
        f"No sound runs enclosed χ = {target:.4g} in {_MOST_ROUNDS} rounds. Lengthen them with "
        "--set run.steps=..., or choose another measure. " + " ".join(results.warnings[:2])
    )


def chi_of_solubility(theory: FloryHuggins, solubility: float) -> float:
    """The χ at which Flory-Huggins dissolves this fraction of the second kind in the first."""
    from scipy.optimize import brentq

    most = 1 - theory.critical_fraction
    if not 0 < require_finite("The solubility", solubility) < most:
        raise InputError(
            f"The solubility is a bead fraction between 0 and the critical {most:.3g}, not "
            f"{solubility:g}. For the other phase, list the two molecules the other way round."
        )
    wanted = math.log1p(-solubility) - math.log(solubility)

    def surplus(chi: float) -> float:
        phases = theory.binodal(chi)
        return (phases.log_odds[1] if phases else math.log((1 - most) / most)) - wanted

    high = 2 * theory.critical_chi
    while surplus(high) < 0:
        high *= 2
    return float(brentq(surplus, theory.critical_chi, high))


def _target(protocol: ChiRuns, chi: float | None, solubility: float | None) -> float:
    if chi is not None and solubility is not None:
        raise InputError("Calibrate to a χ or to a solubility, not to both.")
    if solubility is not None:
        return chi_of_solubility(protocol.theory, solubility)
    if chi is None and len(protocol.own_states) != 1:
        raise InputError("Give the target, with --chi or --solubility.")
    target = protocol.own_states[0][0] if chi is None else require_finite("χ", chi)
    if target == 0:
        raise InputError("χ = 0 needs no calibration: make the cross repulsion the like one.")
    return target


def _measure(protocol: ChiRuns, target: float, asked: str | None, by_solubility: bool) -> Measure:
    depth, measure = target / protocol.theory.critical_chi, protocol.checked(asked)
    if asked is None and depth > _DEEPEST_QUENCH and protocol.blend.has_equal_shapes:
        return "insertion"
    if asked is None and not by_solubility and not _SHALLOWEST_QUENCH < depth < _DEEPEST_QUENCH:
        return "insertion"
    if (depth > 1) != (measure in ("swaps", "slab")) and measure != "insertion":
        raise InputError(
            f"χ = {target:.4g} is {'above' if depth > 1 else 'below'} the critical "
            f"{protocol.theory.critical_chi:.4g}, where {measure} cannot measure it; use insertion."
        )
    return measure


def _reached(
    point: Measurement, measure: Measure, theory: FloryHuggins, solubility: float | None
) -> Estimate | None:
    """The point's χ; if a solubility is wanted, the χ that stands for the point's solubility."""
    if measure not in ("swaps", "slab"):
        return point.chi(measure)
    if solubility is None or not point.settled:
        return point.chi("coexistence")
    dissolved, error = 1 - point.fractions[1].value, point.fractions[1].error
    if not error < dissolved < 1 - theory.critical_fraction:
        return None
    value = chi_of_solubility(theory, dissolved)
    return Estimate(value, 100 * (chi_of_solubility(theory, dissolved - error / 100) - value))


def _next_guess(
    sound: Sequence[tuple[float, Estimate]],
    target: float,
    guess: float,
    near: Sequence[Measurement],
) -> tuple[Estimate, bool]:
    """Where a line through the sound runs meets the target, and whether they enclose that."""
    if not sound:
        # Too mixed to show two phases, or too far apart to show any that is dissolved.
        deep = any(p.fractions and p.fractions[-1].value > 0.98 for p in near)
        return Estimate(guess * (0.85 if deep or not near[0].fractions else 1.15), math.nan), False
    excesses = [excess for excess, _ in sound]
    chis, errors = [chi.value for _, chi in sound], [chi.error for _, chi in sound]
    line = fit_powers(excesses, chis, errors, (0, 1))
    rise = float(line.coefficients[1])
    if len(sound) < 2 or rise < 2 * math.sqrt(line.covariance[1, 1]):
        return Estimate(target * sum(excesses) / sum(chis), math.nan), False
    root = (target - float(line.coefficients[0])) / rise
    if min(excesses) <= root <= max(excesses):
        return Estimate(root, line.at(root).error / rise), True
    return Estimate(guess * min(max(root / guess, 0.5), 2), math.nan), False


def _calibration(
    protocol: ChiRuns, target: float, measure: Measure, excess: Estimate, results: Results
) -> Calibration:
    kT, like = protocol.point.dynamics.kT, repulsions(protocol.point, protocol.blend)[0]
    cross = Estimate(like + excess.value, excess.error).scaled(kT)
    slope = excess.scaled(target / excess.value**2)
    return Calibration(protocol.blend.types, target, measure, like * kT, cross, slope, results)


def _reported(found: Calibration) -> Calibration:
    """Put the answer at the top of the report of the runs behind it."""
    if world().is_root and (folder := found.results.folder):
        answer = (
            f"A repulsion of {found.cross_repulsion} between {' and '.join(found.types)}, with "
            f"{found.like_repulsion:.6g} between like beads, gives χ = {found.chi:.4g} per bead, "
            f"as measured by {found.measure}."
        )
        write_report(found.results.data, folder, [answer])
    return found
