"""Thermodynamic samples of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.estimate import Estimate, drift, is_drifting, statistical_inefficiency
from mesodpd.model.plotting import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUMMARY = ("kT", "pressure", "energy_density", "density")
_ENOUGH_SHAPES = 30  # independent ones
_ROUNDING = 1e-6
_OTHERS = ("step", "time", "total_energy", "box", "fractions", "swap_acceptance", "wall_loads")
FORCE_ON = "force_on_"
NETWORK = ("bonds", "conversion", "largest_molecule", "spanned_axes")
_OCCASIONAL = (*NETWORK, "wall_loads", "thermostat_pressure_tensor")


def is_reserved(name: str) -> bool:
    """Whether a user's series cannot have this name."""
    is_own = name in (*SUMMARY, *_OTHERS, *NETWORK, "profile") or name.startswith(
        ("profile_", FORCE_ON)
    )
    return is_own or name.endswith(("_step", "pressure_tensor"))


@dataclass(frozen=True, eq=False)
class Thermo:
    """Time series by name, time first. `Thermo(arrays)` restores one from its stored `series`.

    step, time            (samples,)
    kT                    (samples,) kinetic temperature, relative to any flow
    pressure              (samples,) kinetic, conservative and bonded
    pressure_tensor       (samples, 3, 3) the same parts
    thermostat_pressure_tensor  (samples, 3, 3) the dissipative and random parts
    full_pressure_tensor  (samples, 3, 3) the sum of the two; under flow
    energy_density        (samples,) potential energy per volume
    total_energy          (samples,) kinetic and potential energy per bead
    density               (samples,)
    box                   (samples, 3)
    fractions             (samples, types) in the order of the topology's types
    force_on_NAME         (samples, 3) of all other beads on a group of `forces_on`
    wall_loads            (samples, 2) the outward force on each wall that has a potential

    Where bonds may form or break, there are also:

    bonds, conversion     (samples,) their number, and their share of those that could be
    largest_molecule      (samples,) its share of the beads
    spanned_axes          (samples,) along how many axes a molecule is bonded to its own image

    Profiles along z, where they are taken, have their own steps and equally thick layers:

    profile_step          (profiles,)
    profile_box           (profiles, 3)
    profile_density       (profiles, layers, types)
    profile_mass          (profiles, layers) mass per volume
    profile_momentum      (profiles, layers, 3) momentum per volume
    profile_pressure      (profiles, layers, 6) all parts, as xx, yy, zz, xy, xz, yz; the
                          kinetic part still holds the flow's own momentum flux

    A series NAME from a writer or a `Callback` has its own steps too, as NAME_step.
    """

    series: Mapping[str, Array]

    @classmethod
    def join(cls, parts: Sequence["Thermo"]) -> "Thermo":
        """Successive stretches of one run as a whole."""
        names = dict.fromkeys(name for part in parts for name in part.series)
        return cls({name: _joined(name, _pieces(name, parts)) for name in names})

    def after(self, step: int) -> "Thermo":
        """The samples taken later than `step`."""
        return Thermo({name: rows[self._steps(name) > step] for name, rows in self.series.items()})

    def mean(self, name: str) -> Estimate:
        """The mean of any scalar series, with its error."""
        if name not in self.series:
            raise InputError(f"There is no series {name!r}. {suggestion(name, self.series)}")
        if self.series[name].ndim != 1:
            raise InputError(f"The series {name!r} has more than one number in each sample.")
        return self._mean(name)

    def __len__(self) -> int:
        return len(self.series.get("step", ()))

    @property
    def kT(self) -> Estimate:
        """The mean kinetic temperature."""
        return self._mean("kT")

    @property
    def pressure(self) -> Estimate:
        """The mean pressure, without the thermostat's virial."""
        return self._mean("pressure")

    @property
    def energy_density(self) -> Estimate:
        """The mean potential energy per volume."""
        return self._mean("energy_density")

    @property
    def density(self) -> Estimate:
        """The mean number of beads per volume."""
        return self._mean("density")

    @property
    def pressure_tensor(self) -> tuple[tuple[Estimate, ...], ...]:
        """The mean of each component, as rows."""
        samples = self.series.get("pressure_tensor", np.empty((0, 3, 3)))
        return tuple(
            tuple(
                (self.normal_stress if column == row else Estimate.from_series)(series)
                for column, series in enumerate(samples[:, row].T)
            )
            for row in range(3)
        )

    @property
    def shape_wanders(self) -> bool:
        """Whether a barostat frees z and the area, and the shape changes slowly for this run."""
        logs = np.log(self.series.get("box", np.ones((0, 3))))
        if len(logs) < 2 or min(np.ptp(logs[:, 0]), np.ptp(logs[:, 0] - logs[:, 2])) < _ROUNDING:
            return False
        shapes = (logs - logs.mean(axis=1, keepdims=True)).T
        return max(map(statistical_inefficiency, shapes)) > len(logs) / _ENOUGH_SHAPES

    def normal_stress(self, samples: Array) -> Estimate:
        """The mean of a normal stress or a tension.

        These follow the box's shape, whose slow changes hide under their own fast noise. So their
        error is unreliable where that shape wanders.
        """
        mean = Estimate.from_series(samples)
        return replace(mean, reliable=False) if self.shape_wanders else mean

    @property
    def warnings(self) -> tuple[str, ...]:
        """One sentence for each quantity that still drifts."""
        return tuple(
            f"{name} drifts by {drift(self.series[name])} over the samples; equilibrate for longer."
            for name in SUMMARY
            if is_drifting(self.series.get(name, ()))
        )

    def plot(self, ax: "Axes | None" = None, quantity: str = "pressure") -> "Axes":
        """One scalar series against time, or a writer's against its steps."""
        ax, is_written = axes(ax), f"{quantity}_step" in self.series
        clock = self._steps(quantity) if is_written else self.series["time"]
        ax.plot(clock, self.series[quantity], linewidth=0.8)
        ax.set(xlabel="step" if is_written else "time", ylabel=quantity.replace("_", " "))
        return ax

    def _steps(self, name: str) -> Array:
        own = "profile" if name.startswith("profile_") else name.removesuffix("_step")
        return self.series[f"{own}_step" if f"{own}_step" in self.series else "step"]

    def _mean(self, name: str) -> Estimate:
        return Estimate.from_series(self.series.get(name, ()))

    def __repr__(self) -> str:
        means = ", ".join(f"{name} = {self._mean(name)}" for name in SUMMARY)
        return f"Thermo({len(self)} samples: {means})"


def _pieces(name: str, parts: Sequence[Thermo]) -> list[Array]:
    """A series that only some stretches measured is NaN in the others."""
    present = [part.series[name] for part in parts if name in part.series]
    if not (name.startswith(FORCE_ON) or name in _OCCASIONAL):
        return present
    shape = present[0].shape[1:]
    return [
        part.series[name] if name in part.series else np.full((len(part), *shape), np.nan)
        for part in parts
    ]


def _joined(name: str, pieces: list[Array]) -> Array:
    """A type that was first set part way through a run had no beads before."""
    if name in ("fractions", "profile_density"):
        types = max(piece.shape[-1] for piece in pieces)
        pieces = [
            piece
            if piece.shape[-1] == types
            else np.pad(piece, [(0, 0)] * (piece.ndim - 1) + [(0, types - piece.shape[-1])])
            for piece in pieces
        ]
    return np.concatenate(pieces)
