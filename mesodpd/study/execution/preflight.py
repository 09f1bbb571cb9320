"""What can be refused before any bead is placed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from mesodpd.engine.checks import check_run, why_too_small
from mesodpd.model import limits
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.study.analyses.base import analyses_of
from mesodpd.study.core.keys import about_key
from mesodpd.study.execution.script_output import read_output
from mesodpd.study.plan.parametrize import Conditions
from mesodpd.study.plan.state_point import StatePoint


def check_points(points: Sequence[StatePoint], nodes_share_memory: bool = True) -> None:
    """Refuse a study that could not be run or analysed to its end."""
    for point in points:
        with point.source.blamed(point.label):
            size = point.beads * limits.BYTES_PER_BEAD
            if nodes_share_memory:
                with about_key("box"):
                    limits.require_memory(f"A run of {point.beads:,} beads", size)
            check_stages(point)
            _check_stretched_box(point)
            read_output(point)
            for name, analysis in analyses_of(point).items():
                with about_key(f"analysis.{name}"):
                    analysis.check(point)
                    _check_equilibrium(name, point)


def check_stages(point: StatePoint, domains: int = 1) -> None:
    """Refuse a state point if the engine could not run one of its stages in so many domains."""
    for state in _extremes(point):
        if problem := why_too_small(point.box, state.parametrization.model, state.dynamics):
            key = "box.start" if isinstance(point.study.box.start, Path) else "box.size"
            raise InputError(f"{key}: {problem} Make the box larger.")
        check_run(point.box, state.parametrization.model, state.dynamics, domains, point.beads)


def _check_equilibrium(analysis: str, point: StatePoint) -> None:
    if analysis not in ("coexistence", "chi", "solubility"):
        return
    if point.dynamics.stretch:
        raise InputError("measures an equilibrium, and run.stretch leaves none.")
    for key in ("bonding", "breaking", "retyping"):
        if point.uses(key):
            raise InputError(f"takes the molecules to stay as written, and run.{key} changes them.")


def _check_stretched_box(point: StatePoint) -> None:
    """Where production alone changes the box, its last shape is known."""
    stretch, production = point.dynamics.stretch, point.stages[-1]
    if stretch is None or production.ramps:
        return
    if any(state.dynamics.barostat for state in _extremes(point)):
        return
    strain = stretch.rate * point.dynamics.dt * production.steps
    strains = [strain if axis == stretch.axis else -strain / 2 for axis in "xyz"]
    last = Box(point.box.lengths * np.exp(np.clip(strains, -10, 10)))
    if problem := why_too_small(last, point.model, point.dynamics):
        raise InputError(
            f"run.stretch: reaches a strain of {strain:.3g}. {problem} Use a wider box, a lower "
            "rate or fewer steps."
        )


def fits(point: StatePoint, domains: int) -> bool:
    """Whether a state point's box has room for so many domains."""
    try:
        check_stages(point, domains)
    except InputError:
        return False
    return True


def _extremes(point: StatePoint) -> Iterator[Conditions]:
    """What holds at the two ends of every stage."""
    seen = []
    for stage in point.stages:
        for step in (stage.start, stage.end):
            if (values := stage.values_from(step)[0]) in seen:
                continue
            seen.append(values)
            with about_key(stage.key):
                state = point.changed(values)
                if (state.dynamics.walls is None) == point.box.walls:
                    raise InputError("a stage cannot add or remove walls; set run.walls for all.")
            yield state
