"""A starting configuration, and the ways to make one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model import limits
from mesodpd.model.arrays import Array, FloatArray, IntArray, read_only
from mesodpd.model.box import Box, BoxLike, as_box
from mesodpd.model.errors import InputError, require_count, require_finite
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.layers import Phases, molecule_shares, volume_shares
from mesodpd.model.mixture import Batch, Mixture, build_topology, count_molecules
from mesodpd.model.networks import bond_vectors, closed_round_box, made_whole
from mesodpd.model.seeds import choose_seed
from mesodpd.model.topology import Topology
from mesodpd.model.walks import random_walks

_BYTES_PER_BEAD = 64


@dataclass(frozen=True, eq=False, init=False)
class System:
    """Beads in a box, ready to simulate.

    `positions` (beads, 3) are unwrapped: bonded beads lie next to each other even where that is
    outside the box. A network that closes round the box cannot be laid out so: each of its bonds
    is taken as its shortest copy, and noted in `topology.bond_images`. `is_whole` skips this.

    Without `velocities`, the simulation draws them at its kT. It counts from `step` and `time`.
    `earlier_steps` are those that shaped the beads before that count began; a simulation takes
    care not to draw their noise again.

    `random`, `slab` and `lattice` take a `box` (one length, three, or a Box), the `molecules` as
    bead fractions such as `{"A*8": 0.5, "B*8": 0.5}` or as Components, and the bead `density`
    unless counts fix it. Given the `model` and `kT`, chains start at the size that their bonds
    and angles give; otherwise at that of the standard spring.
    """

    box: Box
    topology: Topology
    positions: FloatArray
    velocities: FloatArray | None
    step: int
    time: float
    earlier_steps: int

    def __init__(
        self,
        box: BoxLike,
        topology: Topology,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        *,
        step: int = 0,
        time: float = 0.0,
        earlier_steps: int = 0,
        is_whole: bool = False,
    ) -> None:
        box, places = as_box(box), _per_bead("positions", positions, len(topology))
        moving = None if velocities is None else _per_bead("velocities", velocities, len(topology))
        fields = {
            "box": box,
            "topology": topology if is_whole else closed_round_box(box, topology, places),
            "positions": places,
            "velocities": moving,
            "step": require_count("step", step, least=0),
            "time": require_finite("time", time),
            "earlier_steps": require_count("earlier_steps", earlier_steps, least=0),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @classmethod
    def random(
        cls,
        box: BoxLike,
        density: float | None = None,
        molecules: Mixture = "A",
        seed: int | None = None,
        *,
        model: Model | None = None,
        kT: float = 1.0,
    ) -> "System":
        """Molecules scattered uniformly."""
        box, batches, rng = _prepare(box, density, molecules, seed)
        layer = (0.0, float(box.lengths[2]))
        parts = [_scatter(batch, box, layer, box.walls, model, kT, rng) for batch in batches]
        return cls(box, build_topology(batches), np.concatenate(parts), is_whole=True)

    @classmethod
    def slab(
        cls,
        box: BoxLike,
        density: float | None = None,
        molecules: Mixture = "A",
        seed: int | None = None,
        *,
        model: Model | None = None,
        kT: float = 1.0,
        phases: Phases = (),
    ) -> "System":
        """Each component in its own layer along z or, given `phases`, each of those.

        A phase is the bead density of each type, such as `{"A": 2.7, "B": 0.3}`. The amounts of
        the molecules stay as they are, and the lever rule gives the layers' thicknesses.

        Beside two larger components, one with several bead types may be a surfactant. It is
        shared between both of their interfaces, since it would take long to cross a liquid.

        Given the `model`, the layers start near one pressure: their densities go as 1/√a, with
        a the mean repulsion inside the layer.
        """
        box, batches, rng = _prepare(box, density, molecules, seed)
        if phases:
            topology = build_topology(batches)
            overall = dict(zip(topology.type_names, topology.fractions.tolist(), strict=True))
            mixed = _in_phases(batches, box, phases, overall, model, kT, rng)
            return cls(box, topology, np.concatenate(list(mixed)))
        volumes = [batch.beads * _bead_volume(batch, model) for batch in batches]
        shares = np.bincount([batch.component for batch in batches], volumes)
        order = _layer_order(batches, shares)
        widths = shares[order] / np.bincount(order)[order]
        edges = np.append(0, np.cumsum(widths)) * (box.lengths[2] / widths.sum())
        parts, placed = [], 0
        for batch in batches:
            layers = np.flatnonzero(order == batch.component)
            turns = (placed + np.arange(batch.copies)) % len(layers)
            placed += batch.copies
            for layer, copies in zip(
                layers, np.bincount(turns, minlength=len(layers)), strict=True
            ):
                part, span = batch._replace(copies=int(copies)), edges[layer:][:2].tolist()
                parts.append(_scatter(part, box, span, True, model, kT, rng))
        return cls(box, build_topology(batches), np.concatenate(parts), is_whole=True)

    @classmethod
    def lattice(
        cls,
        box: BoxLike,
        density: float | None = None,
        molecules: Mixture = "A",
        seed: int | None = None,
        *,
        model: Model | None = None,
        kT: float = 1.0,
    ) -> "System":
        """Each molecule's first bead on a random site of the coarsest cubic lattice with room."""
        box, batches, rng = _prepare(box, density, molecules, seed)
        count = sum(batch.copies for batch in batches)
        shape = np.maximum(np.floor(box.lengths * (count / box.volume) ** (1 / 3)), 1).astype(int)
        while shape.prod() < count:
            shape[np.argmax(box.lengths / shape)] += 1
        chosen = np.unravel_index(rng.permutation(int(shape.prod()))[:count], tuple(shape))
        sites = (np.column_stack(chosen) + 0.5) * box.lengths / shape
        groups = np.split(sites, np.cumsum([batch.copies for batch in batches])[:-1])
        parts = [
            (random_walks(molecule, copies, model, kT, rng) + starts[:, None]).reshape(-1, 3)
            for (molecule, copies, _), starts in zip(batches, groups, strict=True)
        ]
        positions = np.concatenate(parts)
        if box.walls:
            _fold(positions, (0.0, float(box.lengths[2])))
        return cls(box, build_topology(batches), positions, is_whole=True)

    @classmethod
    def from_frame(cls, frame: Frame, *, count_on: bool = False) -> "System":
        """Start from a frame: at step 0 or, with `count_on`, at the frame's step and time.

        Without images, each bond is taken as its shortest copy.
        """
        topology, positions = frame.topology, frame.unwrapped
        if frame.images is None and len(topology.bonds):
            topology, positions = made_whole(frame.box, topology, positions)
        step, time = max(int(frame.step), 0), frame.time if np.isfinite(frame.time) else 0.0
        if count_on:
            return cls(frame.box, topology, positions, frame.velocities, step=step, time=time)
        return cls(frame.box, topology, positions, frame.velocities, earlier_steps=step)

    def frame(self) -> Frame:
        """This configuration as a frame."""
        inside, images = self.box.wrap(self.positions)
        return Frame(self.box, self.topology, inside, images, self.velocities, self.step, self.time)

    @property
    def bond_vectors(self) -> FloatArray:
        """(bonds, 3) from each bond's first bead to its second, round the box if need be."""
        return bond_vectors(self.box, self.topology, self.positions)

    def __len__(self) -> int:
        return len(self.topology)

    @property
    def density(self) -> float:
        """Beads per volume."""
        return len(self) / self.box.volume

    def __repr__(self) -> str:
        return f"System({self.box}, density {self.density:.4g}, {self.topology})"


def _per_bead(name: str, values: ArrayLike, beads: int) -> FloatArray:
    vectors = read_only(values, float)
    if vectors.shape != (beads, 3):
        raise InputError(f"The {name} need the shape ({beads}, 3), not {vectors.shape}.")
    if not np.isfinite(vectors).all():
        raise InputError(f"The {name} must all be finite.")
    return vectors


def _prepare(
    box: BoxLike, density: float | None, molecules: Mixture, seed: int | None
) -> tuple[Box, list[Batch], np.random.Generator]:
    box = as_box(box)
    batches = count_molecules(molecules, box.volume, density)
    beads = sum(batch.beads for batch in batches)
    limits.require_memory(f"A system of {beads:,} beads", beads * _BYTES_PER_BEAD)
    return box, batches, np.random.default_rng(choose_seed(seed))


def _layer_order(batches: Sequence[Batch], shares: Array) -> IntArray:
    """The component in each layer of a slab, from the bottom up."""
    liquids = np.argsort(-shares, kind="stable")[:2].tolist()
    mixed = {batch.component for batch in batches if len(set(batch.molecule.beads)) > 1}
    shared = sorted(mixed.difference(liquids))
    order = []
    for component in range(len(shares)):
        if component not in shared:
            order += [component, *(shared if component in liquids else ())]
    return np.array(order)


def _in_phases(
    batches: Sequence[Batch],
    box: Box,
    phases: Phases,
    overall: Mapping[str, float],
    model: Model | None,
    kT: float,
    rng: np.random.Generator,
) -> Iterator[FloatArray]:
    volumes = volume_shares(phases, overall)
    edges = np.append(0, np.cumsum(volumes)) * box.lengths[2]
    for batch in batches:
        shares = molecule_shares(phases, volumes, batch.molecule)
        # Rounding at random keeps the shares right for many small batches, as of a broad polymer.
        ends = np.minimum(np.floor(np.cumsum(shares) * batch.copies + rng.random()), batch.copies)
        for layer, copies in enumerate(np.diff([0, *ends[:-1], batch.copies]).astype(int)):
            part, span = batch._replace(copies=int(copies)), edges[layer:][:2].tolist()
            yield _scatter(part, box, span, True, model, kT, rng)


def _scatter(
    batch: Batch,
    box: Box,
    layer: Sequence[float],
    confined: bool,
    model: Model | None,
    kT: float,
    rng: np.random.Generator,
) -> FloatArray:
    walks = random_walks(batch.molecule, batch.copies, model, kT, rng)
    walks += rng.random((batch.copies, 1, 3)) * [*box.lengths[:2], layer[1] - layer[0]]
    positions = walks.reshape(-1, 3)
    positions[:, 2] += layer[0]
    if confined and batch.copies:
        _fold(positions, layer)
    return positions


def _fold(positions: FloatArray, layer: Sequence[float]) -> None:
    """Mirror heights into a layer, which keeps the density uniform and stretches no bond."""
    width = layer[1] - layer[0]
    positions[:, 2] = layer[1] - np.abs((positions[:, 2] - layer[0]) % (2 * width) - width)


def _bead_volume(batch: Batch, model: Model | None) -> float:
    if model is None or model.repulsion is None or model.repulsion.diagonal().min() <= 0:
        return 1.0
    rows = model.type_indices(batch.molecule.beads)
    return float(np.sqrt(model.repulsion.diagonal()[rows].mean()))
