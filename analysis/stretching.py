"""The stress-strain curve of a box that is stretched at a set rate."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.dynamics import Dynamics
from mesodpd.model.errors import InputError, require_count, require_positive
from mesodpd.model.estimate import Estimate, drift
from mesodpd.model.plotting import axes
from mesodpd.model.thermo import Thermo

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_IN_A_BIN = 8
_NOISY = 0.2


@dataclass(frozen=True, eq=False)
class StressStrain:
    """The true `stress` at each true `strain`, and the slope at the start as `modulus`."""

    strain: FloatArray
    stress: tuple[Estimate, ...]
    modulus: Estimate
    warnings: tuple[str, ...]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The curve with its error bars."""
        ax = axes(ax)
        values, errors = np.array([(each.value, each.error) for each in self.stress]).T
        ax.errorbar(self.strain, values, errors, fmt="o-", ms=3)
        ax.set(xlabel="true strain", ylabel="true stress")
        return ax

    def __repr__(self) -> str:
        return f"StressStrain(up to {self.strain[-1]:.3g}, modulus {self.modulus})"


def stress_strain(
    thermo: Thermo, dynamics: Dynamics, points: int = 20, linear_strain: float = 0.2
) -> StressStrain:
    """Stress against strain, from the samples of a run with `stretch`.

    The strain is ln(L/L₀), with L₀ the length at the first sample. The stress is the mean pressure
    across the axis less that along it. The modulus is the slope of a line up to `linear_strain`.
    """
    if dynamics.stretch is None:
        raise InputError("A stress-strain curve needs a run with `stretch`.")
    points = min(require_count("points", points), len(thermo) // _FEWEST_IN_A_BIN)
    if points < 2:
        raise InputError(
            f"A stress-strain curve needs 2 points of {_FEWEST_IN_A_BIN} samples each."
        )
    axis, series = "xyz".index(dynamics.stretch.axis), thermo.series
    strain = np.log(series["box"][:, axis] / series["box"][0, axis])
    pressures = np.diagonal(series["pressure_tensor"], axis1=1, axis2=2)
    stress = (pressures.sum(axis=1) - 3 * pressures[:, axis]) / 2
    is_early = np.abs(strain) <= require_positive("linear_strain", linear_strain)
    modulus = drift(stress[is_early]).scaled(1 / (strain[is_early][-1] or np.nan))
    doubt = (
        f"The modulus of {modulus} is uncertain by over {_NOISY:.0%}. A fluid has none; for a "
        "solid, stretch more slowly or use a larger box."
    )
    return StressStrain(
        np.array([part.mean() for part in np.array_split(strain, points)]),
        tuple(map(Estimate.from_series, np.array_split(stress, points))),
        modulus,
        () if modulus.error < _NOISY * abs(modulus.value) else (doubt,),
    )
