"""A run's parameters as the kernels want them, in the integer units."""

from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.integrate import Motion
from mesodpd.engine.kernels.layout import TURN
from mesodpd.engine.kernels.noise import PAIR_NOISE_UNIT
from mesodpd.engine.kernels.pair_laws import (
    InMemory,
    InRegisters,
    PairLaw,
    Soft,
    SoftByPair,
    Tabulated,
    WeightFunction,
    WithOwnWeight,
)
from mesodpd.engine.kernels.pairs import Metric
from mesodpd.engine.kernels.search import SIEVE_UNITS, Sieve
from mesodpd.engine.state import SPEED_RANGE, Run
from mesodpd.model import limits
from mesodpd.model.arrays import Array
from mesodpd.vectors.target import LANES

# In cutoffs. A bead that moves further in a step could pass another unseen.
LONGEST_MOVE = 0.99
_WEIGHT_POINTS = 2049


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
        state.noise_seed,
    )
    x, y, z = (np.float32(length / TURN / reach) for length in state.lengths)
    inverse_range = 0.0 if _has_own_weight(run) else reach / run.model.thermostat_cutoff
    metric = Metric((x, y, z), np.float32(inverse_range), _type_bits(run))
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
    unit, friction = run.state.force_unit, weight * run.by_type(run.model.friction)
    forces, energies = weight * (forces / unit), weight * (energies / (unit * run.reach))
    law = _conservative(run, forces, energies, *thermostat(run, friction))
    if _has_own_weight(run):
        return WithOwnWeight(law, weight_function(run, run.model.weight_exponent))
    return law


def thermostat(run: Run, friction: Array) -> tuple[Array, Array]:
    """γ and σ (types, types, 1) for a matrix of frictions."""
    state, friction = run.state, friction[..., None]
    noise = np.sqrt(2 * run.noise_gain * friction * run.dynamics.kT / run.dynamics.dt)
    noise *= PAIR_NOISE_UNIT / state.force_unit
    return friction * (state.speed_unit / state.force_unit), noise


def weight_function(run: Run, exponent: float) -> WeightFunction:
    """The root of (1 − r/range) to a power, over each pair's range of the thermostat."""
    inverse, zero = run.reach / run.by_type(run.model.thermostat_ranges)[..., None], np.zeros(1)
    ranges = by_kind(run, inverse, zero, zero, zero)
    if exponent == 2:
        return WeightFunction(ranges, None)
    powers = np.zeros((_WEIGHT_POINTS, 4), np.float32)
    # Rounding hides the last bits, on which maths libraries differ.
    powers[:, 0] = np.round(np.linspace(0, 1, _WEIGHT_POINTS) ** (exponent / 2), 6)
    powers[0, 0] = 0
    powers[:-1, 1] = np.diff(powers[:, 0])
    return WeightFunction(ranges, powers)


def by_kind(run: Run, *columns: Array) -> InMemory | InRegisters:
    """Four coefficients (types, types, 1) for each kind of pair."""
    rows = _rows(run, *columns)
    few = len(rows) <= LANES
    return InRegisters(np.resize(rows, (LANES, 4)).T.copy()) if few else InMemory(rows)


def _has_own_weight(run: Run) -> bool:
    return bool(run.model.terms & {"cutoffs", "weight_exponent"})


def _conservative(
    run: Run, forces: Array, energies: Array, drag: Array, noise: Array
) -> Soft | SoftByPair | Tabulated:
    model = run.model
    if model.cutoffs is not None:
        inverse = run.reach / run.by_type(model.cutoffs)[..., None]
        return SoftByPair(by_kind(run, forces[..., :1], inverse, drag, noise))
    if model.table is None:
        constants = by_kind(run, forces[..., :1], energies[..., :1], drag, noise)
        return Soft(constants, np.float32(run.reach / model.cutoff))

    points = forces.shape[2]
    limits.require_memory("The pair table", 128 * 4 ** _type_bits(run) * points)
    rises = np.diff(forces, append=forces[..., -1:])
    forces[..., -1] = 0
    spacing = model.cutoff / run.reach / (points - 1)
    return Tabulated(
        _rows(run, forces, rises, drag, noise),
        _rows(run, energies, -spacing * forces, -spacing / 2 * rises, np.zeros(1)),
        points,
        np.float32(1 / spacing),
    )


def _type_bits(run: Run) -> int:
    return (len(run.topology.type_names) - 1).bit_length()


def _rows(run: Run, *columns: Array) -> Array:
    """Four columns (types, types, points) as rows in the order of `Metric`'s kinds."""
    values, bits = np.stack(np.broadcast_arrays(*columns), axis=-1), _type_bits(run)
    rows = np.zeros((4**bits, *values.shape[2:]), np.float32)
    i, j = np.indices(values.shape[:2])
    rows[((i << bits) - j) % 4**bits] = values
    return rows.reshape(-1, 4)
