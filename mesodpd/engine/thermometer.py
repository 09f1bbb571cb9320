"""From the kernels' integer sums to temperatures, pressures and profiles."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels import tally as sums
from mesodpd.engine.kernels.tally import MotionSums, Tally, tally_motion
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parallel.grid import Shape
from mesodpd.engine.parallel.group import Group
from mesodpd.engine.state import Run
from mesodpd.model.arrays import Array
from mesodpd.model.reactions import network_series
from mesodpd.vectors.target import LANES

_TENSOR = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])
_FIRST, _SECOND = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
# In cutoffs. Flow that varies within a bin counts as heat: (rate × width)² / 36 in kT.
_FLOW_BIN = 0.25
# Below this many units for a bead's thermal m v², the sums keep what they round away.
_COARSE_FLUX = 2**12


class Reading(NamedTuple):
    """One rank's integer sums at one step: of forces, and of motion by bin with any remainders."""

    step: int
    time: float
    lengths: tuple[float, ...]
    swap_acceptance: float
    work: Array
    motion: Array
    remainders: Array
    forces: dict[str, Array]


class Thermometer:
    """Takes readings, and adds them up over the ranks."""

    def __init__(self, run: Run, group: Group) -> None:
        self._run, self._group = run, group
        dynamics, lengths = run.dynamics, run.state.first_lengths
        self._layers = math.ceil(lengths[2] / dynamics.profile_width - 1e-9)
        self._flow_bins, self._has_flow = _flow_bins(run), bool(run.flow_axes)
        self._heaviest = float(run.masses.max())
        self._masses = run.masses / self._heaviest
        self._frozen, self._network = run.frozen, network_series(run.topology, dynamics.reactions)
        self._moving = len(run.topology) - int(self._frozen.sum())
        thermal = dynamics.kT / self._heaviest / run.state.speed_unit**2 / sums.FLUX_UNIT
        self._is_coarse = bool(thermal < _COARSE_FLUX)
        self.idle = Tally(
            np.zeros((0, LANES), np.int64), np.zeros((0, 6), np.int64), self._height()
        )

    def tally(self, with_layers: bool) -> Tally:
        """An empty tally for one domain."""
        layers = np.zeros((self._layers * with_layers, 6), np.int64)
        return Tally(np.zeros((sums.TALLY_ROWS, LANES), np.int64), layers, self._height())

    def read(
        self, domain: Domain, kicks: Array, tally: Tally, profile: bool, forces: dict[str, Array]
    ) -> Reading:
        """One domain's sums for the thermodynamics, or for a profile."""
        bins = (1, 1, self._layers) if profile else self._flow_bins
        motion = np.zeros((math.prod(bins), sums.MOTION_COLUMNS + len(self._masses)), np.int64)
        remainders = np.zeros((len(motion) * self._is_coarse, sums.MOTION_COLUMNS), np.int64)
        room = MotionSums(bins, motion, remainders)
        tally_motion(domain.storage, domain.owned, kicks, self._masses, self._frozen, room)
        work = tally.layers if profile else tally.sums.sum(axis=1)
        state = self._run.state
        return Reading(
            state.step,
            self._run.time,
            state.lengths,
            state.swap_acceptance,
            work,
            motion,
            remainders,
            forces,
        )

    def thermo(self, readings: Sequence[Sequence[Reading]]) -> dict[str, Array]:
        """The series of `Thermo`, from each sampled step's readings of the local domains."""
        work, mass, momentum, flux, counts = self._totals(readings)
        heads, beads = [each[0] for each in readings], len(self._run.topology)
        lengths = np.array([head.lengths for head in heads])
        volume = lengths.prod(axis=1)[:, None]
        velocity = momentum / np.where(mass > 0, mass, 1)[..., None]
        thermal = (flux - momentum[..., _FIRST] * velocity[..., _SECOND]).sum(axis=1)
        # Each bin's mean velocity takes one bead's share of the thermal motion with it.
        thermal /= np.maximum(self._moving - np.count_nonzero(mass, axis=1), 1)[:, None]
        tensor = (
            max(self._moving - 1, 0) * thermal + work[:, sums.VIRIAL : sums.THERMOSTAT_VIRIAL]
        ) / volume
        series = {
            "step": np.array([head.step for head in heads]),
            "time": np.array([head.time for head in heads]),
            "kT": thermal[:, :3].mean(axis=1),
            "pressure": tensor[:, :3].mean(axis=1),
            "pressure_tensor": tensor[:, _TENSOR],
            "energy_density": work[:, sums.ENERGY] / volume[:, 0],
            "total_energy": (work[:, sums.ENERGY] + flux[..., :3].sum(axis=(1, 2)) / 2) / beads,
            "density": beads / volume[:, 0],
            "box": lengths,
            "fractions": counts.sum(axis=1) / beads,
        }
        thermostat = work[:, sums.THERMOSTAT_VIRIAL :] / volume
        series["thermostat_pressure_tensor"] = thermostat[:, _TENSOR]
        if self._has_flow:
            series["full_pressure_tensor"] = (tensor + thermostat)[:, _TENSOR]
        for name in heads[0].forces:
            own = np.array([[one.forces[name] for one in each] for each in readings]).sum(axis=1)
            series[name] = self._group.total(own) * self._run.state.force_unit
        if self._run.dynamics.swaps:
            series["swap_acceptance"] = np.array([head.swap_acceptance for head in heads])
        return series | {name: np.full(len(heads), value) for name, value in self._network.items()}

    def profiles(self, readings: Sequence[Sequence[Reading]]) -> dict[str, Array]:
        """The profiles of `Thermo`, likewise."""
        work, mass, momentum, flux, counts = self._totals(readings)
        lengths = np.array([each[0].lengths for each in readings])
        volume = (lengths.prod(axis=1) / self._layers)[:, None, None]
        return {
            "profile_step": np.array([each[0].step for each in readings]),
            "profile_box": lengths,
            "profile_density": counts / volume,
            "profile_mass": mass / volume[..., 0],
            "profile_momentum": momentum / volume,
            "profile_pressure": (flux + work) / volume,
        }

    def _totals(self, readings: Sequence[Sequence[Reading]]) -> tuple[Array, ...]:
        def total(name: str) -> Array:
            own = np.array([[getattr(one, name) for one in each] for each in readings]).sum(axis=1)
            return self._group.total(own)

        work, motion = total("work"), total("motion")
        counts = motion[..., sums.MOTION_COLUMNS :]
        if self._is_coarse:
            motion = motion[..., : sums.MOTION_COLUMNS] + total("remainders") * sums.REMAINDER_UNIT
        mass, speed = self._heaviest, self._run.state.speed_unit
        return (
            work * (self._run.state.force_unit * self._run.reach),
            motion[..., sums.MASS] * (mass * sums.MASS_UNIT),
            motion[..., sums.MOMENTUM : sums.MOMENTUM_FLUX] * (mass * speed),
            motion[..., sums.MOMENTUM_FLUX : sums.MOTION_COLUMNS]
            * (mass * speed * speed * sums.FLUX_UNIT),
            counts,
        )

    def _height(self) -> float:
        return self._run.state.lengths[2] / self._run.reach


def _flow_bins(run: Run) -> Shape:
    """Bins along each axis on which a flow can vary, with ten beads or more in each."""
    varies = [axis in run.flow_axes for axis in "xyz"]
    width = _FLOW_BIN * run.reach
    while True:
        lengths = zip(run.state.first_lengths, varies, strict=True)
        x, y, z = (math.ceil(length / width) if cut else 1 for length, cut in lengths)
        if x * y * z <= max(len(run.topology) // 10, 1):
            return x, y, z
        width *= 1.25
