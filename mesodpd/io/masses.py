"""Masses, which other programs give to each bead and we give to each type."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.io.names import distinct
from mesodpd.io.notes import Dropped, listed
from mesodpd.io.parameters import Parameters
from mesodpd.io.trajectory import Trajectory
from mesodpd.model import limits
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

_MOST_MASSES_OF_A_TYPE = 8


def with_masses(
    parameters: Parameters, topology: Topology, masses: ArrayLike | None, where: str
) -> tuple[Parameters, tuple[str, ...]]:
    """With each type's mean mass and, where they differ within a type, each bead's."""
    if masses is None:
        return parameters, ()
    given = np.asarray(masses, dtype=float)
    if not (np.isfinite(given) & (given > 0)).all():
        return parameters, (Dropped(f"{where}: masses are not read, as not all are positive."),)
    counts, by_type = topology.counts, np.zeros(len(topology.type_names))
    by_type[topology.types] = given
    if is_mixed := not np.array_equal(by_type[topology.types], given):
        by_type = np.bincount(topology.types, given, len(counts)) / counts.clip(1)
    named = zip(topology.type_names, by_type.tolist(), strict=True)
    means = {name: mass for name, mass in named if mass}
    return replace(parameters, masses=means, bead_masses=given if is_mixed else None), ()


def with_one_mass_a_type(trajectory: Trajectory) -> Trajectory:
    """With a type of its own for each further mass of a type: `A`, `A_2`, ... by rising mass."""
    topology, parameters = trajectory.topology, trajectory.parameters
    if parameters.bead_masses is None:
        return trajectory
    where, names = trajectory.path, topology.type_names
    rows = np.column_stack([topology.types, parameters.bead_masses])
    kinds, which = np.unique(rows, axis=0, return_inverse=True)
    owners = kinds[:, 0].astype(int)
    further = np.flatnonzero(np.diff(owners) == 0) + 1
    parameters = replace(parameters, bead_masses=None)
    if (
        np.bincount(owners).max() > _MOST_MASSES_OF_A_TYPE
        or len(names) + len(further) > limits.MOST_TYPES
    ):
        note = Dropped(f"{where}: masses vary within a type, so each bead takes its type's mean.")
        return replace(trajectory, parameters=parameters, warnings=(*trajectory.warnings, note))
    parents = [names[owner] for owner in owners[further]]
    all_names, numbers = (*names, *distinct(parents, names)), owners.copy()
    numbers[further] = len(names) + np.arange(len(further))
    masses = dict(zip((all_names[n] for n in numbers), kinds[:, 1].tolist(), strict=True))
    types = numbers[which.ravel()]
    new = dict(zip(all_names[len(names) :], parents, strict=True))

    def read(index: int) -> Frame:
        frame = trajectory.read(index)
        now = np.where(frame.topology.types == topology.types, types, frame.topology.types)
        return replace(frame, topology=frame.topology.retyped(now, all_names))

    told = listed([f"{name} ({masses[name]:g}) from {new[name]}" for name in new])
    note_text = f"{where}: masses vary within a type, so the heavier beads become types: {told}."
    parameters = replace(parameters, masses=masses, parents=new)
    return replace(
        trajectory,
        topology=topology.retyped(types, all_names),
        read=read,
        parameters=replace(
            parameters,
            repulsion=parameters.inherited(parameters.repulsion),
            friction=parameters.inherited(parameters.friction),
            cutoffs=parameters.inherited(parameters.cutoffs),
        ),
        warnings=(*trajectory.warnings, note_text),
    )
