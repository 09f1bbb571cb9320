"""New positions, velocities or types for the beads of a live simulation."""

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.engine.assembly import with_types
from mesodpd.engine.updaters.python import Changes
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.networks import bond_vectors
from mesodpd.model.system import System
from mesodpd.model.topology import Topology


def edited(
    frame: Frame,
    positions: ArrayLike | None = None,
    velocities: ArrayLike | None = None,
    types: ArrayLike | None = None,
) -> System:
    """The frame as a system, with whatever is given in place of its own."""
    system = System(
        frame.box,
        frame.topology if types is None else _retyped(frame.topology, types),
        frame.unwrapped if positions is None else positions,
        frame.velocities if velocities is None else velocities,
        is_whole=frame.topology.bond_images is None,
    )
    heights = system.positions[:, 2]
    for bead in np.flatnonzero(
        frame.box.walls & ((heights < 0) | (heights > frame.box.lengths[2]))
    ):
        raise InputError(f"Bead {bead} would lie beyond a wall, at z = {heights[bead]:g}.")
    old, new = bond_vectors(frame.box, frame.topology, frame.unwrapped), system.bond_vectors
    is_torn = (np.abs(new) - np.abs(old) > frame.box.lengths / 2).any(axis=1)
    for first, second in frame.topology.bonds[is_torn]:
        raise InputError(
            f"The bond of beads {first} and {second} would be stretched across the box. Bonded "
            "beads must lie next to each other, even outside it, as in `Frame.unwrapped`."
        )
    return system


def with_changes(frame: Frame, changes: Changes) -> System:
    """The frame as a system, after an updater's changes."""
    whole = [np.array(old) for old in (frame.unwrapped, frame.velocities, frame.topology.types)]
    for values, new in zip(whole, changes[1:], strict=True):
        values[changes.ids] = new
    return edited(frame, *whole)


def _retyped(topology: Topology, types: ArrayLike) -> Topology:
    given = np.asarray(types)
    if given.shape != (len(topology),) or given.dtype.kind not in "iuUO":
        raise InputError(
            f"The types need a name or an index for each of the {len(topology):,} beads, not "
            f"{given.dtype} of the shape {given.shape}."
        )
    if given.dtype.kind in "UO":
        names, which = np.unique(given.astype(str), return_inverse=True)
        topology = with_types(topology, names.tolist())
        given = np.array([topology.type_index(name) for name in names])[which]
    elif given.max() >= len(topology.type_names):
        raise InputError(
            f"Type indices count in {topology.type_names}, so there is no {given.max()}. To bring "
            "in another of the model's types, give names."
        )
    return topology.retyped(given)
