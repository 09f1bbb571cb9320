"""Friction and noise across the line between two beads, which raise the viscosity.

    F = −γ w² (v − (e·v) e) + √(2 γ kT / dt) w ξ × e

ξ is a random vector that both beads share, so the noise has the covariance 1 − e e.
"""

import math
from collections.abc import Mapping

import numpy as np

from mesodpd.engine import coefficients, shear
from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.kernels.transverse import TransversePass
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.state import SPEED_RANGE, Run
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError


class TransverseFriction(CompiledForce):
    """The model's `transverse_friction`, as a pass of its own over the pairs."""

    # It has no energy.
    ignores_types = True

    def bound(self, run: Run) -> float:
        friction = float(run.by_type(run.model.transverse_friction).max())
        drag = friction * run.state.speed_unit * SPEED_RANGE / 8
        noise = math.sqrt(12 * friction * run.dynamics.kT / run.dynamics.dt)
        return (drag + noise) * run.crowd

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        run, model = store.run, store.run.model
        if "bonded_weights" in model.terms and len(run.topology.bonds):
            raise InputError("transverse_friction cannot be combined with bonded_weights.")
        friction = run.by_type(model.transverse_friction)
        exponent = model.transverse_exponent
        self._store, self._weight = store, coefficients.weight_function(run, exponent)
        drag, noise = coefficients.thermostat(run, friction)
        self._constants = coefficients.by_kind(run, drag, noise, np.zeros(1), np.zeros(1))

    def add(self, domain: Domain, tally: Tally) -> None:
        store = self._store
        jump = shear.sliding_boundary(store.run).jump if store.is_sheared else 0
        metric = store.coefficients.metric
        store.visit_pairs(
            domain, TransversePass(self._constants, self._weight, metric, jump, tally)
        )
