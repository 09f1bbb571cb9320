"""Averages of Boltzmann factors over frames, which a few rare trials can dominate."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.estimate import Estimate
from mesodpd.model.interactions import THERMOSTAT_TERMS, Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TABLE_POINTS = 1025
_FEWEST_TRIALS = 50
_FEWEST_FRAMES = 10


def energy_table(model: Model) -> FloatArray:
    """Pair energies (types, types, points) at even distances from 0 to the cutoff."""
    model.require_terms("Test insertion", *THERMOSTAT_TERMS)
    if model.table is not None:
        return model.table.energies
    shape = model.cutoff / 2 * np.linspace(1, 0, _TABLE_POINTS) ** 2
    return np.asarray(np.multiply.outer(np.asarray(model.repulsion), shape))


@dataclass(frozen=True, eq=False)
class Weights:
    """A free energy −ln(Σ numerators / Σ denominators) in kT, as logarithms for each frame.

    `trials` is Kish's effective number of trials behind the numerator, (Σw)²/Σw².
    """

    numerators: FloatArray
    denominators: FloatArray
    trials: float

    @staticmethod
    def of_frame(energies: FloatArray) -> tuple[float, float, float]:
        """ln Σw, ln Σw² and ln of the count, for one frame's trial energies in kT."""
        lowest = float(energies.min())
        weights = np.exp(np.maximum(lowest - energies, -300.0))
        total, squares = np.log([weights.sum(), weights @ weights])
        return total - lowest, squares - 2 * lowest, float(np.log(len(energies)))

    @classmethod
    def from_frames(cls, rows: FloatArray, volumes: FloatArray | None = None) -> "Weights":
        """From each frame's `of_frame`. With `volumes`, frames count by these, not by trials."""
        totals, squares, counts = rows.T
        trials = np.exp(2 * np.logaddexp.reduce(totals) - np.logaddexp.reduce(squares))
        sizes = counts if volumes is None else np.log(volumes)
        return cls(totals - counts + sizes, sizes, float(trials))

    def relative_to(self, other: "Weights") -> "Weights":
        """This free energy less another from the same frames, whose noise it partly shares."""
        return Weights(self.numerators, other.numerators, min(self.trials, other.trials))

    @property
    def free_energy(self) -> Estimate:
        """The value, with the error of its expansion to first order in each frame's sums."""
        above, below = (np.logaddexp.reduce(logs) for logs in (self.numerators, self.denominators))
        shares = np.exp(self.numerators - above) - np.exp(self.denominators - below)
        return replace(Estimate.from_series(len(shares) * shares), value=below - above)

    def doubts(self, action: str) -> tuple[str, ...]:
        """Why the value or its error may not be trusted."""
        if self.trials < _FEWEST_TRIALS:
            return (
                f"The cost of {action} rests on about {self.trials:.0f} lucky trials, so it is "
                "probably too high and its error too small. Use many more frames.",
            )
        if len(self.numerators) < _FEWEST_FRAMES:
            return (f"An error for {action} needs at least {_FEWEST_FRAMES} frames.",)
        return ()

    def plot_running(self, ax: "Axes", scale: float = 1.0, label: str | None = None) -> None:
        """The free energy times `scale`, against the number of frames used."""
        above, below = map(np.logaddexp.accumulate, (self.numerators, self.denominators))
        ax.plot(np.arange(1, len(above) + 1), scale * (below - above), label=label)
        ax.set_xlabel("frames")
