"""Filling the empty part of a system's box with solvent."""

from dataclasses import replace

import numpy as np

from mesodpd.model import limits
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError, require_positive
from mesodpd.model.interactions import Model
from mesodpd.model.mixture import Batch, build_topology
from mesodpd.model.molecule import Molecule
from mesodpd.model.seeds import choose_seed
from mesodpd.model.system import System
from mesodpd.model.topology import Topology
from mesodpd.model.walks import random_walks

USUAL_GAP = 0.7
_BYTES_PER_BEAD = 256
_TRIAL_BEADS = 2**16
# Below this share of trials that fit, the solvent would be packed into a few holes.
_LEAST_ROOM = 0.02


def solvent_copies(beads: int, volume: float, molecule: Molecule, density: float) -> int:
    """How many molecules bring a box with so many beads to a density."""
    wanted = require_positive("density", density) * volume
    limits.require_at_most("beads", wanted, limits.MOST_BEADS)
    copies = round((wanted - beads) / len(molecule))
    if copies < 1:
        raise InputError(
            f"The box has a density of {beads / volume:.4g} already, which leaves no room for "
            f"solvent at {density:g}."
        )
    return copies


def solvated(
    system: System,
    solvent: str | Molecule,
    density: float,
    seed: int | None = None,
    *,
    gap: float = USUAL_GAP,
    model: Model | None = None,
    kT: float = 1.0,
) -> System:
    """The system, with as many molecules of a solvent as bring the whole box to `density`.

    They are scattered over the places where none of their beads comes within `gap` of the
    system's, and follow those in id order. Velocities are dropped, so that all are drawn anew.
    """
    from scipy.spatial import KDTree

    molecule = Molecule.parse(solvent) if isinstance(solvent, str) else solvent
    box, rng = system.box, np.random.default_rng(choose_seed(seed))
    require_positive("The solvent's gap", gap, or_zero=True)
    if box.shear_offset:
        raise InputError("Solvent cannot be added to a sheared box.")
    copies = solvent_copies(len(system), box.volume, molecule, density)
    limits.require_memory("The solvent", copies * len(molecule) * _BYTES_PER_BEAD)
    periods = box.lengths * [1, 1, 1 + box.walls]
    solute = KDTree(system.positions % periods % periods, boxsize=periods)
    placed: list[FloatArray] = []
    trials = max(_TRIAL_BEADS // len(molecule), 200)
    while sum(map(len, placed)) < copies:
        walks = random_walks(molecule, trials, model, kT, rng)
        walks += rng.random((trials, 1, 3)) * box.lengths
        nearest = np.asarray(solute.query(walks, distance_upper_bound=gap)[0])
        placed.append(walks[(nearest >= gap).all(axis=1) & _is_between_walls(box, walks)])
        if sum(map(len, placed)) < _LEAST_ROOM * trials * len(placed):
            raise InputError(
                f"Hardly any place has room for a molecule of solvent {gap:g} away from all other "
                "beads. Use a smaller gap."
            )
    positions = np.vstack([system.positions, np.concatenate(placed)[:copies].reshape(-1, 3)])
    topology = _followed_by(system.topology, build_topology([Batch(molecule, copies, 0)]))
    return System(box, topology, positions, step=system.step, time=system.time, is_whole=True)


def _is_between_walls(box: Box, walks: FloatArray) -> Array:
    is_inside = (walks[..., 2] >= 0) & (walks[..., 2] <= box.lengths[2])
    return np.asarray(is_inside.all(axis=1) | (not box.walls))


def _followed_by(first: Topology, second: Topology) -> Topology:
    """Where the first has labels, the second's terms are labelled as solvent."""
    names = tuple(dict.fromkeys(first.type_names + second.type_names))
    types = np.array([names.index(name) for name in second.type_names])[second.types]

    def padded(own: Array | None, count: int, value: object) -> Array | None:
        return own if own is None or not count else np.concatenate([own, [value] * count])

    return replace(
        first,
        type_names=names,
        types=np.append(first.types, types),
        molecules=np.append(first.molecules, second.molecules + first.molecules.max() + 1),
        bonds=np.vstack([first.bonds, second.bonds + len(first)]),
        angles=np.vstack([first.angles, second.angles + len(first)]),
        bond_labels=padded(first.bond_labels, len(second.bonds), "solvent"),
        angle_labels=padded(first.angle_labels, len(second.angles), "solvent"),
        bond_images=padded(first.bond_images, len(second.bonds), (0, 0, 0)),
    )
