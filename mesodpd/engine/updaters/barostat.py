"""Constant pressure."""

import math
from collections.abc import Mapping

import numpy as np

from mesodpd.engine.kernels.noise import BAROSTAT, draw
from mesodpd.engine.store import BeadStore
from mesodpd.engine.updaters.base import CompiledUpdater
from mesodpd.model.arrays import Array
from mesodpd.model.dynamics import Barostat

_ACTS_PER_RELAXATION = 20
_LARGEST_STRAIN = 0.02
# Reached only with far less pressure than one bead in the box would give.
_WIDEST_SPREAD = 0.2


class CellRescaling(CompiledUpdater):
    """Bernetti and Bussi's barostat, a Langevin equation for ε = ln V that samples NpT:

        dε = −(β/τ) (p₀ − p) dt + √(2 kT β / V τ) dW

    Positions scale with the box and velocities against it. The compressibility β only sets the
    pace, and is taken as 1/2p₀, since a soft fluid's pressure goes as its density squared.
    """

    def __init__(self, barostat: Barostat) -> None:
        self._barostat = barostat

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        self._run, barostat = store.run, self._barostat
        dt, tau = store.run.dynamics.dt, barostat.relaxation_time
        self.every = max(1, round(tau / _ACTS_PER_RELAXATION / dt))
        self._mobility = self.every * dt / (2 * barostat.pressure * tau)

    def act(self, store: BeadStore, now: Mapping[str, Array]) -> None:
        pressures = np.diagonal(now["pressure_tensor"]).tolist()
        if stretch := self._run.dynamics.stretch:
            sides = [axis for axis in range(3) if "xyz"[axis] != stretch.axis]
            strains = [self._strain(pressures[axis], axis, 1 / 3) for axis in range(3)]
            if self._barostat.coupling == "isotropic":
                strains = [(strains[sides[0]] + strains[sides[1]]) / 2] * 3
            strains["xyz".index(stretch.axis)] = 0.0
        elif self._barostat.coupling == "isotropic":
            strains = [self._strain(sum(pressures) / 3, 0, 1) / 3] * 3
        elif self._barostat.coupling == "z":
            strains = [0.0, 0.0, self._strain(pressures[2], 0, 1)]
        elif self._barostat.coupling == "semi-isotropic":
            pull = self._barostat.tension / self._run.state.lengths[2]
            lateral = self._strain((pressures[0] + pressures[1]) / 2 + pull, 0, 2 / 3) / 2
            strains = [lateral, lateral, self._strain(pressures[2], 2, 1 / 3)]
        else:
            strains = [self._strain(pressures[axis], axis, 1 / 3) for axis in range(3)]
        # This stands in for exp: it needs no maths library, and −ε undoes ε.
        factors = [(2 + strain) / (2 - strain) for strain in strains]
        store.scale_velocities([1 / factor for factor in factors])
        store.scale_box(factors)

    def _strain(self, pressure: float, axis: int, share: float) -> float:
        state, mobility = self._run.state, share * self._mobility
        drift = mobility * (pressure - self._barostat.pressure)
        # Sharing each random number between two acts cancels the error of their finite interval
        # in the volume's fluctuations (Leimkuhler and Matthews).
        steps = (state.step, state.step + self.every)
        noise = sum(draw(state.noise_seed, BAROSTAT, step, axis) for step in steps) / 2
        spread = math.sqrt(2 * self._run.dynamics.kT * mobility / math.prod(state.lengths))
        kick = min(spread, _WIDEST_SPREAD) * noise
        return max(min(drift, _LARGEST_STRAIN), -_LARGEST_STRAIN) + kick
