"""The χ of one state point, by each route that was asked for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from mesodpd.analysis.chi.compositions import chi_from_coexistence
from mesodpd.analysis.chi.measured import MeasuredChi, are_mirror_images, homopolymer_lengths
from mesodpd.analysis.chi.swaps import swap_coexistence
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.frame import Frame
from mesodpd.study.analyses.by_molecule import with_substances
from mesodpd.study.analyses.chi.result import ChiResult, RouteEntry
from mesodpd.study.analyses.coexistence_result import PhaseEntry
from mesodpd.study.analyses.history import history_of
from mesodpd.study.core.analysis_result import Check, Plot
from mesodpd.study.plan.state_point import StatePoint

_DILUTE = 0.1


def check_routes(point: StatePoint, routes: Sequence[str]) -> None:
    """Refuse, before the run, a route that this state point rules out."""
    shares = [kind.fraction for kind in point.species]
    for route in routes or [_usual_route(point)]:
        if route == "insertion" and not _is_mirrored(point):
            raise InputError(
                "insertion gives χ only if the two types have the same like interactions, bonds "
                'and angles; use "coexistence" or "structure".'
            )
        if route == "insertion" and min(shares) > 0.45:
            raise InputError("insertion needs unequal amounts; give one kind fraction = 0.")
        if route != "insertion" and min(shares) == 0 and not point.dynamics.swaps:
            raise InputError(f'{route} needs both kinds of molecule; or use "insertion".')
        if route == "coexistence" and not (point.dynamics.swaps or _has_layers(point)):
            raise InputError('coexistence needs run.swaps = true or box.start = "slab".')


def measure(
    frames: Sequence[Frame], point: StatePoint | None, routes: Sequence[str], k_max: float | None
) -> ChiResult:
    """The findings of each route. Left to choose, it turns to structure if one phase is found."""
    first = routes or [_usual_route(point)]
    parts = [_by_route(route, frames, point, k_max) for route in dict.fromkeys(first)]
    coexistence = parts[0].measured_chi.get("coexistence")
    if not routes and coexistence and coexistence.state == "one phase":
        parts.append(_by_route("structure", frames, point, k_max))
    measured = {route: entry for part in parts for route, entry in part.measured_chi.items()}
    return replace(reduce(ChiResult.joined, parts), measured_chi=measured)


def _usual_route(point: StatePoint | None) -> str:
    if point is None:
        return "structure"
    if point.dynamics.swaps or point.study.box.start in ("slab", "predicted"):
        return "coexistence"
    return "insertion" if min(kind.fraction for kind in point.species) < _DILUTE else "structure"


def _has_layers(point: StatePoint) -> bool:
    return point.study.box.start not in ("random", "lattice")


def _is_mirrored(point: StatePoint) -> bool:
    first, second = (kind.molecule.beads[0] for kind in point.species)
    return are_mirror_images(point.model, first, second)


def _by_route(
    route: str, frames: Sequence[Frame], point: StatePoint | None, k_max: float | None
) -> ChiResult:
    if route == "coexistence":
        return _swaps(frames, point) if point and point.dynamics.swaps else _slab(frames, point)
    if route == "structure":
        from mesodpd.analysis.chi.scattering import chi_from_structure

        return _one_phase(route, chi_from_structure(frames, k_max=k_max))
    if point is None:
        raise InputError(
            "Insertion needs the interactions, which a trajectory does not hold. Add "
            'chi = "insertion" under [analysis] in the study, and run it again.'
        )
    return _insertion(frames, point)


def _insertion(frames: Sequence[Frame], point: StatePoint) -> ChiResult:
    from mesodpd.analysis.chi.insertion import chi_from_insertion

    solute = min(point.species, key=lambda kind: kind.fraction).molecule.beads[0]
    found = chi_from_insertion(frames, point.model, solute, kT=point.dynamics.kT)
    return _one_phase("insertion", found, excess_chemical_potentials=found.potentials or None)


def _one_phase(route: str, found: MeasuredChi, **more: Any) -> ChiResult:
    entry = RouteEntry(more, chi=found.chi, sound=found.sound, from_=found.route)
    return ChiResult(
        measured_chi={route: entry},
        columns={f"χ by {route}": found.chi},
        warnings=found.warnings,
        figures=[Plot(f"chi-{route}", f"χ from {found.route}.", found.plot)],
    )


def _swaps(frames: Sequence[Frame], point: StatePoint) -> ChiResult:
    thermo, swaps = point.thermo(), point.dynamics.swaps
    mirrored = _is_mirrored(point)
    found = swap_coexistence(thermo, symmetric=mirrored and not (swaps and swaps.potential))
    warnings = found.warnings
    if not mirrored and point.dynamics.barostat is None:
        warnings += ("The two kinds of bead differ, so their phases need one run.pressure.",)
    first, second = frames[0].topology.type_names
    phases = [
        PhaseEntry(
            density=thermo.density, fractions={first: x, second: Estimate(1 - x.value, x.error)}
        )
        for x in found.fractions
    ]
    lengths = (len(point.species[0].molecule),) * 2
    plot = Plot("swaps", f"The bead fraction of {first} under identity swaps.", found.plot)
    result = coexistence_findings(
        found.fractions, lengths, "swaps", found.state, warnings, moment_ratio=found.moment_ratio
    )
    return replace(result, fields={"phases": with_substances(phases, point)}, figures=[plot])


def _slab(frames: Sequence[Frame], point: StatePoint | None) -> ChiResult:
    from mesodpd.analysis.coexistence.slab import slab_profile

    topology = frames[0].topology
    lengths = homopolymer_lengths(topology)
    found = slab_profile(frames, **history_of(point)._asdict())
    fractions = [phase.fractions[topology.type_names[0]] for phase in found.phases]
    warnings = tuple(found.warnings) if not found.sound else ()
    if not (found.settled or warnings):
        warnings = (f"The slab is {found.state}.",)
    result = coexistence_findings(fractions, lengths, "a slab", found.state, warnings)
    if warnings or found.sound:
        return result
    return replace(result, warnings=[f"The slab is {found.state}, so it gives no χ."])


def coexistence_findings(
    fractions: Sequence[Estimate],
    lengths: tuple[float, float],
    origin: str,
    state: str,
    warnings: tuple[str, ...],
    **more: Any,
) -> ChiResult:
    """`fractions` are `settled` if nothing is wrong with them, and χ is then usually `sound`."""
    settled = len(fractions) == 2 and not warnings
    entry = RouteEntry(
        more, chi=None, sound=False, from_=origin, state=state, fractions=fractions, settled=settled
    )
    if len(fractions) == 2:
        found = chi_from_coexistence(fractions, lengths)
        entry = replace(entry, chi=found.chi, sound=settled and found.sound)
        warnings += found.warnings
    text = " ".join(warnings) or f"The compositions from {origin} have settled."
    return ChiResult(
        measured_chi={"coexistence": entry},
        columns={"χ by coexistence": entry.chi if entry.sound else None, "state": state},
        warnings=warnings,
        checks=[Check("χ from coexistence", not warnings, text)],
    )
