"""How a mixture of given overall composition divides between phases of given compositions."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.molecule import Molecule

Phases: TypeAlias = Sequence[Mapping[str, float]]
"""The bead density of each type in each phase."""


def volume_shares(phases: Phases, overall: Mapping[str, float]) -> FloatArray:
    """Each phase's share of the box by the lever rule, for `overall` amounts of the bead types.

    Where no mixture of the phases has that composition, the nearest one is taken.
    """
    from scipy.optimize import nnls

    volumes = nnls(_densities(phases, list(overall)).T, np.array(list(overall.values()), float))[0]
    if not volumes.any():
        raise InputError(f"The phases hold none of the bead types {', '.join(overall)}.")
    return np.asarray(volumes / volumes.sum())


def molecule_shares(phases: Phases, volumes: FloatArray, molecule: Molecule) -> FloatArray:
    """The share of one kind of molecule that each phase holds. It goes where its beads go."""
    amounts = _densities(phases, molecule.beads) * volumes[:, None]
    totals = amounts.sum(axis=0)
    if not totals.any():
        return volumes
    return np.asarray((amounts[:, totals > 0] / totals[totals > 0]).mean(axis=1))


def _densities(phases: Phases, types: Sequence[str]) -> FloatArray:
    """(phases, types)"""
    densities = np.array([[phase.get(name, 0.0) for name in types] for phase in phases], float)
    if not (densities.size and np.isfinite(densities).all() and (densities >= 0).all()):
        raise InputError("Give each phase the density of each bead type, finite and not negative.")
    return densities
