"""A run's parameters as the kernels want them, in the integer units."""

from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.integrate import Motion
from mesodpd.engine.kernels.layout import TURN
from mesodpd.engine.kernels.noise import PAIR_NOISE_UNIT
from mesodpd.engine.kernels.pair_laws import InMemory, InRegisters, PairLaw, Soft, Tabulated
from mesodpd.engine.kernels.pairs import Metric
from mesodpd.engine.kernels.search import SIEVE_UNITS, Sieve
from mesodpd.engine.state import SPEED_RANGE, Run
from mesodpd.model import limits
from mesodpd.model.arrays import Array
from mesodpd.vectors.target import LANES

# In cutoffs. A bead that moves further in a step could pass another unseen.
LONGEST_MOVE = 0.99


class BoxCoefficients(NamedTuple):
    """The coefficients that follow the box."""

    motion: Motion
    metric: Metric
    sieve: Sieve


def box_coefficients(run: Run) -> BoxCoefficients:
    """The coefficients for the box as it is now."""
    state, dt, reach = run.state, run.dynamics.dt, run.reach
    kicks = np.zeros((len(run.masses), 4), np.float32)
    kicks[:, :3] = (dt / 2 * state.force_unit / state.speed_unit / run.masses)[:, None]
    motion = Motion(
        kicks,
        np.array(
            [dt * state.speed_unit * TURN / length for length in state.lengths] + [0], np.float32
        ),
        np.float32(2 * run.dynamics.lambda_ - 1),
        np.float32(min(LONGEST_MOVE * reach / dt / state.speed_unit, SPEED_RANGE)),
        np.uint64(state.seed),
    )
    x, y, z = (np.float32(length / TURN / reach) for length in state.lengths)
    metric = Metric((x, y, z), np.float32(reach / run.model.thermostat_cutoff), _type_bits(run))
    return BoxCoefficients(motion, metric, _sieve([length / reach for length in state.lengths]))


def _sieve(lengths: list[float]) -> Sieve:
    # A period of four cutoffs or more keeps far candidates from passing for near ones.
    x, y, z = (max(int(length / 4), 1) for length in lengths)
    a, b, c = (int(SIEVE_UNITS * length / n) for length, n in zip(lengths, (x, y, z), strict=True))
    return Sieve((x, y, z), (a, b, c))


def pair_law(run: Run, forces: Array, energies: Array, weight: float = 1.0) -> PairLaw:
    """The conservative law of a pair table, with the thermostat's coefficients in its rows.

    The `weight` scales the force and the friction, and so the noise by its root.
    """
    state, model = run.state, run.model
    forces, energies = forces / state.force_unit, energies / (state.force_unit * run.reach)
    forces, energies = weight * forces, weight * energies
    friction = weight * run.by_type(model.friction)[..., None]
    drag = friction * (state.speed_unit / state.force_unit)
    noise = np.sqrt(2 * friction * run.dynamics.kT / run.dynamics.dt)
    noise *= PAIR_NOISE_UNIT / state.force_unit
    if model.table is None:
        rows = _by_kind(run, forces[..., :1], energies[..., :1], drag, noise)
        few = len(rows) <= LANES
        constants = InRegisters(np.resize(rows, (LANES, 4)).T.copy()) if few else InMemory(rows)
        return Soft(constants, np.float32(run.reach / model.cutoff))

    points = forces.shape[2]
    limits.require_memory("The pair table", 128 * 4 ** _type_bits(run) * points)
    rises = np.diff(forces, append=forces[..., -1:])
    forces[..., -1] = 0
    spacing = model.cutoff / run.reach / (points - 1)
    return Tabulated(
        _by_kind(run, forces, rises, drag, noise),
        _by_kind(run, energies, -spacing * forces, -spacing / 2 * rises, np.zeros(1)),
        points,
        np.float32(1 / spacing),
    )


def _type_bits(run: Run) -> int:
    return (len(run.topology.type_names) - 1).bit_length()


def _by_kind(run: Run, *columns: Array) -> Array:
    """Four columns (types, types, points) as rows in the order of `Metric`'s kinds."""
    values, bits = np.stack(np.broadcast_arrays(*columns), axis=-1), _type_bits(run)
    rows = np.zeros((4**bits, *values.shape[2:]), np.float32)
    i, j = np.indices(values.shape[:2])
    rows[((i << bits) - j) % 4**bits] = values
    return rows.reshape(-1, 4)
