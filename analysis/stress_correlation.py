"""The viscosity of a fluid at rest, from the fluctuations of its stress (Green and Kubo)."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.dynamics import Dynamics
from mesodpd.model.errors import InputError, require_positive
from mesodpd.model.estimate import Estimate
from mesodpd.model.plotting import axes
from mesodpd.model.thermo import Thermo

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLOCKS = 64
# The run must be this many windows long, or its blocks would not be independent.
_WINDOWS_IN_A_RUN = 2 * _BLOCKS
_FIRST_WINDOW = 0.25
# In standard errors: for each of the next two doublings, and for all longer windows.
_LEVEL, _LEVEL_TO_THE_END = 2.5, 3.0
_NOISY = 0.1


@dataclass(frozen=True, eq=False)
class GreenKubo:
    """A viscosity, the `window` of time that gave it, and the `integrals` up to other `times`."""

    viscosity: Estimate
    window: float
    times: FloatArray
    integrals: tuple[Estimate, ...]
    warnings: tuple[str, ...]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The integral against its window, which should level off."""
        ax = axes(ax)
        values, errors = np.array([(each.value, each.error) for each in self.integrals]).T
        ax.errorbar(self.times, values, errors, fmt="o-", ms=3)
        ax.axvline(self.window, color="grey", linewidth=0.8)
        ax.set(xlabel="window of time", ylabel="viscosity", xscale="log")
        return ax

    def __repr__(self) -> str:
        return f"GreenKubo({self.viscosity} over a window of {self.window:g})"


def check_at_rest(dynamics: Dynamics) -> None:
    """Refuse settings under which the stress gives no viscosity."""
    others = ("walls", "barostat", "stretch", "holds", "swaps", "rescale_every", "largest_move")
    for name in ("shear_rate", "body_forces", "reactions", *others):
        if getattr(dynamics, name):
            raise InputError(
                f"The Green-Kubo viscosity needs a bulk fluid at rest, without {name}."
            )
    if dynamics.sample_every != 1 or not dynamics.kT:
        raise InputError("The Green-Kubo viscosity needs sample_every = 1, and a kT above zero.")


def green_kubo(thermo: Thermo, dynamics: Dynamics, window: float | None = None) -> GreenKubo:
    """η = (V dt / kT) [C(0)/2 + C(dt) + ... + C(window)], from a sample at every step.

    C is the autocorrelation of P_xy, P_xz and P_yz with the dissipative and random parts included,
    since it is their sum that carries momentum. By default the window is twice the first that no
    longer one adds anything significant to.
    """
    check_at_rest(dynamics)
    series, dt = thermo.series, dynamics.dt
    least = 1 if window is None else max(round(require_positive("window", window) / dt), 1)
    if len(thermo) < _WINDOWS_IN_A_RUN * least:
        raise InputError(
            f"The Green-Kubo viscosity needs {_WINDOWS_IN_A_RUN} windows, which is "
            f"{_WINDOWS_IN_A_RUN * least:,} steps or more, and there are {len(thermo):,}."
        )
    whole = series["pressure_tensor"] + series.get("thermostat_pressure_tensor", np.nan)
    stress = whole[:, [0, 0, 1], [1, 2, 2]]
    if (np.diff(series["step"]) != 1).any() or not np.isfinite(stress).all():
        raise InputError("The Green-Kubo viscosity needs the whole stress of every step.")
    stress = stress * np.sqrt(series["box"][0].prod() * dt / dynamics.kT)
    longest = len(stress) // _WINDOWS_IN_A_RUN
    first = min(max(round(_FIRST_WINDOW / dt), 1), longest)
    lags = [first << n for n in range((longest // first).bit_length())]
    blocks = [_integrals(stress, lag) for lag in lags]
    level = [lags[n + 1] for n in range(len(lags) - 2) if _is_level(blocks[n:])]
    lag = least if window else level[0] if level else lags[-1]
    value, doubts = Estimate.from_series(_integrals(stress, lag)), []
    if not level or 2 * lag < level[0]:
        value = replace(value, reliable=False)
        doubts.append(
            f"The stress correlation is not seen to end within the window of {lag * dt:g}, so the "
            "viscosity may be too low. Run for longer, with a longer window."
        )
    if not value.error < _NOISY * value.value:
        doubts.append(f"The viscosity of {value} is uncertain by over 10 %; run for longer.")
    integrals = tuple(map(Estimate.from_series, blocks))
    return GreenKubo(value, lag * dt, dt * np.array(lags), integrals, tuple(doubts))


def _is_level(blocks: list[FloatArray]) -> bool:
    rises = [(rise, _LEVEL) for rise in np.diff(blocks[:3], axis=0)]
    rises += [(later - blocks[0], _LEVEL_TO_THE_END) for later in blocks[2:]]
    return all(abs(rise.mean()) < most * Estimate.from_series(rise).error for rise, most in rises)


def _integrals(stress: FloatArray, lag: int) -> FloatArray:
    """C(0)/2 + ... + C(lag), from the starting times in each block of the run."""
    sums = np.cumsum(stress, axis=0)
    now = stress[:-lag]
    products = (now * (now / 2 + sums[lag:] - sums[:-lag])).mean(axis=1)
    return np.array([block.mean() for block in np.array_split(products, _BLOCKS)])
