"""Does a simulation have the χ that it was given?"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mesodpd.analysis.chi.critical import ISING_BETA
from mesodpd.io.atomic import PathLike
from mesodpd.model.errors import InputError, require_finite
from mesodpd.study.analyses.chi.series import series_of
from mesodpd.study.results.study_results import Results
from mesodpd.study.schema.source import Overrides, StudyLike
from mesodpd.study.workflows.chi_runs import ChiRuns, ChiState

_QUENCHES = {
    "swaps": (1.2, 1.35, 1.55, 1.8, 2.15),
    "slab": (1.5, 1.7, 1.9, 2.15),
    "insertion": (0.5, 1.0, 1.5, 2.15),
    "structure": (0.25, 0.5, 0.75),
}
"""The usual sweep, as multiples of Flory-Huggins's critical χ."""
_NARROW_GAPS = (0.62, 0.67, 0.72)


def validate_chi(
    blend: StudyLike | Sequence[int],
    output: PathLike | None = None,
    overrides: Overrides = (),
    *,
    chi: Sequence[float] = (),
    excess: Sequence[float] = (),
    measure: str | None = None,
    **run_options: Any,
) -> Results:
    """Measure χ along a sweep, and compare it with what was meant.

    Args:
        blend: a study of two kinds of molecule, each of one bead type; or their two lengths.
        chi, excess: the states, as χ per bead or as Δa/kT. Without them, those of the study are
            run; without a study, a sweep that then closes in on the critical point.
        measure: "swaps", "slab", "insertion" or "structure"; by default swaps for
            molecules of equal shape, and otherwise a slab.
        run_options: further arguments of `run_study`, such as `ranks`.

    The comparison is `results.data["chi_validation"][0]`.
    """
    protocol = ChiRuns.of(blend, overrides, run_options.get("ranks"))
    measure, slope = protocol.checked(measure), protocol.slope
    states = [(require_finite("χ", value), slope) for value in chi]
    states += [(require_finite("Δa", value) * slope, slope) for value in excess]
    if states or protocol.own_states:
        return protocol.run(measure, states or protocol.own_states, output, run_options)
    states = [_rounded(depth * protocol.theory.critical_chi, slope) for depth in _QUENCHES[measure]]
    first = protocol.run(measure, states, output, run_options)
    if measure != "swaps" or not first.finished or not (more := _near_critical(first, slope)):
        return first
    return protocol.run(measure, [*states, *more], first, run_options)


def _rounded(chi: float, slope: float) -> ChiState:
    return float(f"{chi:.4g}"), slope


def _near_critical(results: Results, slope: float) -> list[ChiState]:
    """States on the narrow end of the binodal, between those that were run.

    A fit to wide gaps puts the critical point too low, so it serves only where none is narrow.
    """
    with suppress(InputError):
        (series,) = series_of(results.sweep)
        split = [point for point in series.measurements if len(point.fractions) == 2]
        known = [(abs(p.fractions[1].value - p.fractions[0].value), p.excess) for p in split]
        if not known or min(known)[0] > _NARROW_GAPS[0]:
            mixed = [point.excess for point in series.measurements if len(point.fractions) == 1]
            known.append((0.0, max([series.critical().level.value, *mixed])))
        gaps, levels = np.array(sorted(known)).T
        power = 1 / ISING_BETA
        chosen = np.interp(np.power(_NARROW_GAPS, power), gaps**power, levels)
        return [_rounded(slope * level, slope) for level in np.setdiff1d(chosen, levels)]
    return []
