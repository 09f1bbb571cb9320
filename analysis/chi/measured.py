"""What the three ways of measuring χ share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.plotting import axes
from mesodpd.model.topology import Topology

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Of the composition's variance, two pure layers hold 0.4 in one wave and a drop about 0.1.
_MACROSCOPIC_WAVE = 0.05
_ABOVE_NOISE = 15.0
_FRAMES_LOOKED_AT = 10


@dataclass(frozen=True, eq=False)
class MeasuredChi:
    """χ per bead, and how it was found. It is `sound` if nothing casts doubt on it."""

    chi: Estimate
    route: str
    draw: Callable[["Axes"], None] = field(repr=False)
    warnings: tuple[str, ...] = ()
    potentials: Mapping[str, Estimate] = field(default_factory=dict)
    """The excess chemical potentials behind it, if it comes from inserting single beads."""

    @property
    def sound(self) -> bool:
        """Whether there is a value, with an error and without a warning."""
        return not self.warnings and bool(np.isfinite([self.chi.value, self.chi.error]).all())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The data that the value rests on."""
        ax = axes(ax)
        self.draw(ax)
        ax.set_title(f"χ = {self.chi} per bead, from {self.route}", fontsize="medium")
        return ax

    def __repr__(self) -> str:
        doubt = "" if self.sound else "; not sound"
        return f"MeasuredChi({self.chi} per bead, from {self.route}{doubt})"


def homopolymer_lengths(topology: Topology) -> tuple[float, float]:
    """The weight-average length of each type's molecules; NaN for a type without beads."""
    if len(topology.type_names) != 2:
        names = ", ".join(topology.type_names)
        raise InputError(f"This χ is that of two bead types, but the mixture has {names}.")
    require_homopolymers(topology)
    owners = np.unique(topology.molecules, return_inverse=True)[1]
    counts = [np.bincount(owners, topology.types == kind) for kind in (0, 1)]
    first, second = (float(n @ n / n.sum()) if n.any() else np.nan for n in counts)
    return first, second


def require_homopolymers(topology: Topology) -> None:
    """Refuse molecules of more than one bead type."""
    _, heads, owners = np.unique(topology.molecules, return_index=True, return_inverse=True)
    if (topology.types != topology.types[heads][owners]).any():
        raise InputError(
            "Some molecules hold several bead types, and χ is measured between molecules of one "
            "type each. Simulate a blend of the separate blocks instead."
        )


def are_mirror_images(model: Model, first: str, second: str) -> bool:
    """Whether the two types' pure fluids have the same pair forces, bonds and angles."""
    i, j = model.type_indices([first, second])
    forces = np.asarray(model.repulsion if model.table is None else model.table.forces)
    bonds = {model.bonds.get((name,) * 2, model.bond) for name in (first, second)}
    angles = {model.angles.get((name,) * 3, model.angle) for name in (first, second)}
    if model.cutoffs is not None and model.cutoffs[i, i] != model.cutoffs[j, j]:
        return False
    return bool(np.allclose(forces[i, i], forces[j, j])) and len(bonds) == len(angles) == 1


def require_bulk(frame: Frame, what: str) -> None:
    """Refuse a box whose fluid is not homogeneous and at rest."""
    if frame.box.walls or frame.box.shear_offset:
        cause = "walls" if frame.box.walls else "a sheared boundary"
        raise InputError(f"{what} needs a periodic fluid at rest, and this box has {cause}.")


def separation_warnings(frames: Sequence[Frame]) -> tuple[str, ...]:
    """A warning if one of the longest composition waves is as strong as domains make it."""
    picked = np.unique(np.linspace(len(frames) // 2, len(frames) - 1, _FRAMES_LOOKED_AT, dtype=int))
    strength, noise = np.mean([_longest_wave(frames[int(index)]) for index in picked], axis=0)
    if strength <= max(_MACROSCOPIC_WAVE, _ABOVE_NOISE * noise):
        return ()
    return ("The mixture has separated into domains, and this measurement needs one phase.",)


def _longest_wave(frame: Frame) -> tuple[float, float]:
    """|φ(q)|²/(φ(1 − φ)) of the strongest of the three longest waves, and its ideal value."""
    topology = frame.topology
    sizes = np.unique(topology.molecules, return_counts=True)[1].astype(float)
    ideal = float(sizes @ sizes) / len(topology) ** 2
    contrast = (topology.types == topology.counts.argmax()).astype(float)
    if not contrast.std():
        return 0.0, ideal
    waves = np.exp(2j * np.pi * frame.positions / frame.box.lengths)
    amplitudes = (contrast - contrast.mean()) @ waves / (len(topology) * contrast.std())
    return float(np.abs(amplitudes).max() ** 2), ideal
