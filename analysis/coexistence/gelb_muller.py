"""Coexisting phases of any shape, from coordination numbers (Gelb and Müller, 2002)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.analysis.coexistence.cubes import VOXELS_PER_CUBE, Layers, sort_voxels
from mesodpd.analysis.coexistence.domains import coarsening_warnings, microphase_warnings, thickness
from mesodpd.analysis.coexistence.evidence import TOO_SHORT
from mesodpd.analysis.coexistence.histograms import Histograms, plot_coordination, plot_densities
from mesodpd.analysis.coexistence.mobility import Mobility, measure_mobility
from mesodpd.analysis.coexistence.neighbours import count_neighbours
from mesodpd.analysis.coexistence.phases import (
    Coexistence,
    drift_warnings,
    in_order,
    judged,
    whole_box,
)
from mesodpd.analysis.coexistence.relaxation import relax
from mesodpd.analysis.coexistence.settings import Choice, Settings, choose, rescaled
from mesodpd.analysis.coexistence.stability import one_phase_evidence
from mesodpd.analysis.selection import Types
from mesodpd.io.source import FrameSource, as_frames
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLOSE_CALL = 0.12  # of separation


@dataclass(frozen=True, repr=False)
class GelbMuller(Coexistence):
    """The phases, with the settings that found them.

    `state` is "equilibrated", "one phase", "too short to tell", "unchecked" (no molecule can be
    followed), "drifting", "coarsening" (domains that are thin or still merge) or "microphase".
    """

    settings: Settings
    histograms: Histograms

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The histogram of coordination numbers, with the interfacial window."""
        return plot_coordination(self.histograms, self.settings, self.separated, ax)

    def plot_densities(self, ax: "Axes | None" = None) -> "Axes":
        """The histogram of the cubes' densities, with and without the interfacial cubes."""
        return plot_densities(self.histograms, self.phases, ax)


def gelb_muller(
    source: FrameSource,
    types: Types | None = None,
    *,
    cutoff: float | None = None,
    window: tuple[float, float] | None = None,
    cells: int | Sequence[int] | None = None,
    pure_start: bool = False,
    since: int | None = None,
) -> GelbMuller:
    """The density and composition of each liquid phase, or of the one phase if there are no more.

    Each bead's neighbours are counted, without its own molecule. Beads whose count lies between
    the peaks of the histogram are interfacial, and so is a cube with over 30 % of them. The other
    cubes, less those in the tail of an interface, are the phases. What is not given is chosen.

    Args:
        types: the bead types to count.
        cutoff: how far to count them.
        window: the counts strictly between which a bead is interfacial. It needs `types` and
            `cutoff`, and overrules the test for one phase.
        cells: cubes along each edge of the box.
        pure_start: the phases were pure at the step `since`. Otherwise the run must have been
            long enough to forget any start.
        since: the step from which the conditions have been constant. By default, the one that
            the trajectory records, or else 0.
    """
    frames = as_frames(source)
    if frames[-1].box.shear_offset:
        raise InputError("Gelb-Müller cannot analyse a sheared box; use frames taken at rest.")
    mobility = measure_mobility(frames, since)
    choice = choose(frames, types, cutoff, window, cells)
    layers, histograms = _count(frames, choice)
    while choice.phases > 2 and not _all_have_bulk(layers, choice):
        choice = replace(choice, cuts=choice.cuts[:-1])
        layers, histograms = _count(frames, choice)
    if choice.phases > 1 and _all_have_bulk(layers, choice):
        return _measure(frames, choice, layers, histograms, mobility, pure_start)
    evidence = one_phase_evidence(frames, mobility)
    state = TOO_SHORT if evidence.steps_needed else "one phase"
    warnings = (*evidence.warnings, *_one_phase_doubts(choice))
    phases = (whole_box(frames),)
    return GelbMuller(phases, state, warnings, choice.settings, histograms, evidence=evidence)


def _measure(
    frames: Sequence[Frame],
    choice: Choice,
    layers: Layers,
    histograms: Histograms,
    mobility: Mobility | None,
    pure_start: bool,
) -> GelbMuller:
    densities = np.array([layers.tally(phase).densities for phase in range(choice.phases)])
    cores = [
        layers.core(phase, np.delete(densities, phase, axis=0).mean(axis=0))
        for phase in range(choice.phases)
    ]
    last = frames[-1]
    types = last.topology.type_names
    tallies = [core.tally for core in cores]
    counted = [tally.phase(types, layers.volume_share(p)) for p, tally in enumerate(tallies)]
    thicknesses = [thickness(layers, phase, last.box) for phase in range(choice.phases)]
    phases, wanders, evidence = relax(frames, mobility, counted, tallies, thicknesses, pure_start)
    drifts = [drift_warnings(t, types, w) for t, w in zip(tallies, wanders, strict=True)]
    seen = {
        "coarsening": coarsening_warnings(cores, layers, last),
        "drifting": [warning for found in drifts for warning in found],
    }
    doubts = {"microphase": microphase_warnings(cores, last.topology)} | evidence.among(seen)
    order, voxel = in_order(phases), choice.cube_edge / VOXELS_PER_CUBE
    return GelbMuller(
        tuple(phases[index] for index in order),
        *judged(doubts, "equilibrated"),
        replace(choice.settings, margins=tuple(cores[index].depth * voxel for index in order)),
        replace(histograms, bulk_cubes=tuple(histograms.bulk_cubes[index] for index in order)),
        evidence=evidence,
    )


def _count(frames: Sequence[Frame], choice: Choice) -> tuple[Layers, Histograms]:
    settings, topology = choice.settings, frames[-1].topology
    layers = Layers(settings.cells, choice.phases, len(topology.type_names))
    histograms = Histograms()
    # One phase needs no more than a picture of its histograms.
    for frame in frames if choice.phases > 1 else frames[-5:]:
        everyone = np.arange(len(frame.topology))
        cutoffs = rescaled(np.array([settings.cutoff]), frames[-1], frame)
        counts = count_neighbours(frame, cutoffs, everyone).counts[:, 0]
        voxels = sort_voxels(frame, settings.cells, *choice.label(counts), choice.phases)
        layers.add(voxels)
        histograms = histograms.plus(counts @ choice.first.weights, voxels, choice.phases)
    return layers, histograms


def _all_have_bulk(layers: Layers, choice: Choice) -> bool:
    """Whether each phase is still there at the end, and averages a cube's worth of volume."""
    tallies = [layers.tally(phase).by_frame for phase in range(choice.phases)]
    return all(
        rows[-1, :-1].sum() > 0 and rows[:, -1].mean() >= choice.cube_edge**3 for rows in tallies
    )


def _one_phase_doubts(choice: Choice) -> tuple[str, ...]:
    if choice.phases > 1:
        return (
            "The histogram has two sides, but one of them has no bulk at the end: it is clusters, "
            "domains too small to measure, or a phase that has dissolved. Run for longer.",
        )
    if choice.first.margin > -_CLOSE_CALL:
        return (
            "One phase, but only just: the composition varies as it does near a critical point or "
            "early in a quench. A longer run, a larger box or a slab would decide.",
        )
    return ()
