"""Flat walls that stand in for the fluid which they replace.

Beads bounce back at the wall. Within a cutoff of it they feel the mean force, and along it the
friction and noise, of a half space of their own kind. With the force that the missing
neighbours would give, the density hardly forms layers.
"""

from collections.abc import Mapping

import numpy as np

from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.fields import add_wall_forces
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.state import Run
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.dynamics import Walls

_POINTS = 1024
# Fluid at rest behind the wall would let the flow slip; its mirror image moves the other way.
_MIRROR = 2.0
# Bouncing alone leaves a slip of about a mean free path. This much more γ, in units of
# √(m kT) over the thermostat's range, takes it up in the standard fluid.
_KINETIC_FRICTION = 40.0
# The share of a bead's velocity that this may take away in one step.
_MOST_DAMPING = 0.4


class WallForces(CompiledForce):
    """The walls' part of a step."""

    def __init__(self, walls: Walls) -> None:
        self._walls = walls

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        self._run, run, walls = store.run, store.run, self._walls
        model, state, names = run.model, run.state, run.topology.type_names
        r = (np.arange(_POINTS) + 0.5) * (run.reach / _POINTS)
        # Whatever acts between neighbours is missing behind a wall.
        missing = [force for force in run.forces if force.pair_range or force.pair_table(model)]
        like = np.diagonal(run.pair_table("Walls", missing)[0]).T
        soft = _mean_force(run, r, np.maximum(1 - r / model.cutoff, 0))
        if model.table is None:
            soft = soft + _correlation(run, r, like[:, :1])
            own = like[:, :1] * soft
        else:
            forces = [np.interp(r, model.table.distances, row, right=0) for row in like]
            own = _mean_force(run, r, np.array(forces))
        upper = walls.affinity if walls.upper_affinity is None else walls.upper_affinity
        affinities = [[wall.get(name, 0.0) for name in names] for wall in (walls.affinity, upper)]
        forces = own - np.array(affinities)[..., None] * soft
        friction = _wall_friction(run, _sliding_friction(run, r))
        noise = np.sqrt(2 * friction * run.dynamics.kT / run.dynamics.dt)
        table = (forces, _beyond(forces) / _POINTS, friction * state.speed_unit, noise)
        self._table = np.stack(np.broadcast_arrays(*table), axis=-1) / state.force_unit

    def add(self, domain: Domain, tally: Tally) -> None:
        seed, step = self._run.state.noise_seed, self._run.state.step
        add_wall_forces(domain.storage, domain.owned, self._table, seed, step, tally)


def _beyond(values: Array) -> Array:
    """The sum from the middle of each slice to the end."""
    return np.asarray(np.cumsum(values[..., ::-1], axis=-1)[..., ::-1] - values / 2)


def _mean_force(run: Run, r: Array, force: Array) -> Array:
    """π ρ ∫ F(r) g(r) (r² − h²) dr from each height h on, with g = 1."""
    scale = np.pi * run.first_density * run.reach / _POINTS
    return np.asarray(scale * (_beyond(force * r * r) - r * r * _beyond(force)))


def _correlation(run: Run, r: Array, repulsions: Array) -> Array:
    """What the hole around each bead does to the mean force of a unit soft repulsion.

    Its size is the share of the mean-field pressure that the hole takes away, about 0.36/ρ. Its
    shape was fitted to flatten the density, for ρ = 2 to 5 and repulsions of 5 to 75.
    """
    cutoff, h = run.model.cutoff, np.minimum(r / run.model.cutoff, 1)
    density = run.first_density * cutoff * cutoff * cutoff
    depth = np.maximum(repulsions * cutoff, 1e-9)
    share = min(0.36 / density, 0.25) * depth / (depth + 2 * run.dynamics.kT)
    return np.asarray(share * np.pi * density / 12 * (1 - h) * (1 - h) * (1 - h) * (10 * h - 3.3))


def _wall_friction(run: Run, per_gamma: Array) -> Array:
    """Each type's friction at each height. A type without friction gets none."""
    own = np.diagonal(run.by_type(run.model.friction))
    kinetic = np.sqrt(run.masses * run.dynamics.kT) / run.model.thermostat_cutoff
    stable = _MOST_DAMPING * run.masses / (run.dynamics.dt * max(per_gamma[0], 1e-30))
    extra = np.where(own > 0, np.minimum(_KINETIC_FRICTION * kinetic, stable), 0.0)
    return np.outer(_MIRROR * own + extra, per_gamma)


def _sliding_friction(run: Run, r: Array) -> Array:
    """ρ ∫ w² e_x² dV over the half space, for unit γ: π ρ ∫ w² (2r²/3 − h r + h³/3r) dr."""
    w = np.maximum(1 - r / run.model.thermostat_cutoff, 0)
    squared, scale = w * w, np.pi * run.first_density * run.reach / _POINTS
    cap = (
        2 * _beyond(squared * r * r)
        - 3 * r * _beyond(squared * r)
        + r * r * r * _beyond(squared / r)
    )
    return np.asarray(scale * np.maximum(cap, 0) / 3)
