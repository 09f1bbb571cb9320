"""Coexisting phases from the density profile across a flat slab."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.analysis.coexistence.evidence import TOO_SHORT, too_short
from mesodpd.analysis.coexistence.interfaces import (
    Loads,
    interface_loads,
    least_tension,
    tension_misfit,
    uneven_warnings,
)
from mesodpd.analysis.coexistence.mobility import Mobility, measure_mobility
from mesodpd.analysis.coexistence.phases import (
    FEWEST_FOR_A_TREND,
    Coexistence,
    Phase,
    Tally,
    drift_warnings,
    in_order,
    judged,
    whole_box,
)
from mesodpd.analysis.coexistence.profiles import (
    Profiles,
    Shape,
    explained_share,
    fit_shape,
    take_profiles,
)
from mesodpd.analysis.coexistence.relaxation import relax
from mesodpd.analysis.coexistence.stability import one_phase_evidence
from mesodpd.io.source import FrameSource, as_frames
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.frame import Frame
from mesodpd.model.plotting import axes, colour, plain
from mesodpd.model.thermo import Thermo

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXES = ("x", "y", "z")
_LEAST_EXPLAINED = 0.65
_THINNEST = 2.0  # widths of the interface
# A plateau keeps this far from an interface, in widths and in bead spacings...
_CLEARANCE, _PACKING = 1.5, 2.5
# ...unless that leaves less than this share of the layer.
_SMALLEST_PLATEAU = 1 / 4
_JACKKNIFE_BLOCKS = 8


@dataclass(frozen=True, repr=False)
class Slab(Coexistence):
    """The two phases of a slab, and its profile.

    `state` is "equilibrated", "dissolved", "too short to tell", "unchecked" (too few frames),
    "drifting", "thin" (a layer has no plateau), "uneven" (the interfaces hold different amounts
    of a surfactant) or "irregular" (two phases, but not one flat slab).
    """

    types: tuple[str, ...]
    profiles: Profiles
    shape: Shape | None = None
    width: Estimate | None = None
    """Where the order parameter rises from 10 % to 90 %; it includes the capillary waves."""
    plateaus: tuple[Array, ...] = ()
    """For each phase, the bins that were averaged."""
    series: FloatArray = field(default_factory=lambda: np.empty((0, 0, 0)))
    """(frames, phases, types): the density of each type in each plateau."""
    loads: Loads = field(default_factory=dict)
    """For each type that gathers there, its excess beads per area on each of the interfaces."""

    @property
    def axis(self) -> str:
        """The slab's normal."""
        return _AXES[self.profiles.axis]

    def interfacial_tension(self, thermo: Thermo) -> Estimate:
        """γ = (L/2) ⟨p_normal − p_tangential⟩, from the samples of the same stretch of the run."""
        if self.shape is None:
            raise InputError(f"There is no flat interface to have a tension ({self.state}).")
        return _tension(thermo, self.profiles.axis)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each type's density across the box, with the plateaus shaded and their levels marked."""
        ax, z, densities = axes(ax), self.profiles.positions, self.profiles.densities()
        for index, name in enumerate(self.types):
            ax.plot(z, densities[:, index], color=colour(index), label=plain(name))
        ax.plot(z, densities.sum(axis=1), color="0.3", linewidth=0.9, label="all beads")
        for phase, bins in zip(self.phases, self.plateaus, strict=False):
            ax.fill_between(
                z,
                0,
                1,
                where=bins.tolist(),
                color="0.93",
                lw=0,
                zorder=0,
                transform=ax.get_xaxis_transform(),
            )
            for fraction in phase.fractions.values():
                level = np.where(bins, fraction.value * phase.density.value, np.nan)
                ax.plot(z, level, "k--", linewidth=0.8)
        ax.set(xlabel=f"{self.axis}, from the middle of the slab", ylabel="density")
        ax.set(xlim=(z[0], z[-1]), ylim=(0, 1.2 * densities.sum(axis=1).max()))
        ax.legend(frameon=False, ncols=min(len(self.types) + 1, 5), loc="upper center")
        return ax


def slab_profile(
    source: FrameSource,
    *,
    axis: str | None = None,
    pure_start: bool = False,
    since: int | None = None,
    thermo: Thermo | None = None,
) -> Slab:
    """The density and composition on either side of a flat slab, in a periodic box.

    Each frame is recentred on the slab. A fit of two tanh interfaces to the mean profile gives
    their width and the plateaus, whose beads are counted.

    Args:
        axis: the slab's normal, "x", "y" or "z"; found from the frames by default.
        pure_start: the layers were pure at the step `since`. Otherwise the run must have been
            long enough to forget any start.
        since: the step from which the conditions have been constant. By default, the one that
            the trajectory records, or else 0.
        thermo: the samples of the same stretch of a run without flow. The tension must then fit
            the phases.
    """
    frames = as_frames(source)
    if axis is not None and axis not in _AXES:
        raise InputError(f'The axis of a slab is "x", "y" or "z", not {axis!r}.')
    if frames[-1].box.walls:
        raise InputError("A slab profile needs a periodic box; between walls use Gelb-Müller.")
    if frames[-1].box.shear_offset:
        if axis not in (None, "z"):
            raise InputError("In a sheared box, the axis of a slab can only be z.")
        axis = "z"
    mobility = measure_mobility(frames, since)
    profiles = take_profiles(frames, None if axis is None else _AXES.index(axis))
    late = slice(-math.ceil(len(frames) / 4), None)
    shape = fit_shape(profiles, late)
    flat = explained_share(profiles, frames[late], shape) >= _LEAST_EXPLAINED
    if not flat or shape.thinner < _THINNEST * shape.width:
        other = _second_opinion(frames[late], pure_start, since)
        if not other.separated:
            return _dissolved(frames, profiles, mobility)
        if not flat:
            return _irregular(frames, profiles, other)
    return _measure(frames, profiles, mobility, pure_start, thermo)


def _second_opinion(frames: Sequence[Frame], pure_start: bool, since: int | None) -> Coexistence:
    """Recentring makes a wave out of any fluctuation, so a doubtful profile proves nothing."""
    from mesodpd.analysis.coexistence.gelb_muller import gelb_muller

    if frames[-1].box.shear_offset:
        return Coexistence((), "one phase", ())
    few = frames[:: -math.ceil(len(frames) / 10)][::-1]
    return gelb_muller(few, pure_start=pure_start, since=since)


def _irregular(frames: Sequence[Frame], profiles: Profiles, other: Coexistence) -> Slab:
    warning = (
        "The phases do not form one flat slab, so these values are Gelb-Müller's, from the "
        "last quarter of the frames. Start from a slab in a longer box, or use that method."
    )
    state = TOO_SHORT if other.state == TOO_SHORT else "irregular"
    types, warnings = frames[-1].topology.type_names, (warning, *other.warnings)
    return Slab(other.phases, state, warnings, types, profiles, evidence=other.evidence)


def _dissolved(frames: Sequence[Frame], profiles: Profiles, mobility: Mobility | None) -> Slab:
    evidence, types = one_phase_evidence(frames, mobility), frames[-1].topology.type_names
    state = TOO_SHORT if evidence.steps_needed else "dissolved"
    return Slab((whole_box(frames),), state, evidence.warnings, types, profiles, evidence=evidence)


def _measure(
    frames: Sequence[Frame],
    profiles: Profiles,
    mobility: Mobility | None,
    pure_start: bool,
    thermo: Thermo | None,
) -> Slab:
    last, shape = frames[-1], fit_shape(profiles)
    types, layers = last.topology.type_names, (shape.thickness, shape.length - shape.thickness)
    plateaus = _plateaus(profiles, shape, last.density ** (-1 / 3))
    tallies = [
        Tally(profiles.by_frame[:, bins].sum(axis=1), profiles.by_column[:, bins].sum(axis=1))
        for bins in plateaus
    ]
    counted = [t.phase(types, h / shape.length) for t, h in zip(tallies, layers, strict=True)]
    inside = shape.inside(profiles.positions)
    tails = (float(1 - inside[plateaus[0]].mean()), float(inside[plateaus[1]].mean()))
    counted = list(map(_with_tail, counted, counted[::-1], tails))
    phases, wanders, evidence = relax(frames, mobility, counted, tallies, layers, pure_start)
    if evidence.enough and thermo and mobility:
        least = thermo.kT.value * least_tension(last, phases, shape.width)
        if misfit := tension_misfit(_tension(thermo, profiles.axis), least):
            steps = evidence.relaxation_steps or 0
            evidence = too_short(misfit, steps, 2 * mobility.last, mobility.since)
    drifts = [drift_warnings(t, types, w) for t, w in zip(tallies, wanders, strict=True)]
    loads = interface_loads(last, profiles, shape, plateaus)
    doubts = {
        "thin": _thin_warnings(shape),
        "drifting": [warning for found in drifts for warning in found],
        "uneven": uneven_warnings(last, profiles.axis, loads),
        "unchecked": _too_few(len(frames)),
    }
    order = in_order(phases)
    series = np.stack([tallies[index].by_frame for index in order], axis=1)
    return Slab(
        tuple(phases[index] for index in order),
        *judged(evidence.among(doubts), "equilibrated"),
        types=types,
        profiles=profiles,
        shape=shape,
        width=Estimate(shape.width, _width_error(profiles)),
        plateaus=tuple(plateaus[index] for index in order),
        series=series[..., :-1] / series[..., -1:],
        loads=loads,
        evidence=evidence,
    )


def _tension(thermo: Thermo, axis: int) -> Estimate:
    diagonal = np.einsum("sii->si", thermo.series["pressure_tensor"])
    excess = (3 * diagonal[:, axis] - diagonal.sum(axis=1)) / 2
    return thermo.normal_stress(thermo.series["box"][:, axis] * excess / 2)


def _plateaus(profiles: Profiles, shape: Shape, spacing: float) -> tuple[Array, Array]:
    """The bins to count in the layer, and outside it."""
    clearance = max(_CLEARANCE * shape.width, _PACKING * spacing)
    step, distance = shape.length / len(profiles.positions), np.abs(profiles.positions)
    inner, outer = (
        max(layer - 2 * clearance, _SMALLEST_PLATEAU * layer, 2 * step)
        for layer in (shape.thickness, shape.length - shape.thickness)
    )
    return distance <= inner / 2, shape.length / 2 - distance <= outer / 2


def _with_tail(phase: Phase, other: Phase, tail: float) -> Phase:
    """Errors widened by the share of the other phase that the fit puts on the plateau.

    It is not subtracted, since real interfaces are sharper than a tanh on their denser side.
    """

    def widened(own: Estimate, foreign: Estimate, share: float) -> Estimate:
        return replace(own, error=math.hypot(own.error, share * (foreign.value - own.value)))

    by_beads = tail * other.density.value / phase.density.value
    fractions = {t: widened(x, other.fractions[t], by_beads) for t, x in phase.fractions.items()}
    return Phase(widened(phase.density, other.density, tail), fractions, phase.volume_share)


def _width_error(profiles: Profiles) -> float:
    """By jackknife over stretches of the run."""
    frames = np.arange(len(profiles.by_frame))
    blocks = min(_JACKKNIFE_BLOCKS, len(frames))
    if blocks < 2:
        return math.nan
    left_out = np.array_split(frames, blocks)
    widths = [fit_shape(profiles, np.delete(frames, block)).width for block in left_out]
    return float(np.std(widths) * math.sqrt(blocks - 1))


def _thin_warnings(shape: Shape) -> list[str]:
    if shape.thinner >= _THINNEST * shape.width:
        return []
    return [
        f"A layer is {shape.thinner:.3g} thick and its interfaces are {shape.width:.3g} wide, so "
        "it has no plateau and is biased towards the other phase. Use a longer box."
    ]


def _too_few(frames: int) -> list[str]:
    if frames >= FEWEST_FOR_A_TREND:
        return []
    return [
        f"Whether the slab has equilibrated cannot be told from fewer than {FEWEST_FOR_A_TREND} "
        "frames; 100 are better."
    ]
