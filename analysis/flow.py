"""The viscosity of a steady flow: under shear, in periodic Poiseuille flow, or between walls."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.analysis.flow_profiles import Profiles, profiles
from mesodpd.model.arrays import FloatArray
from mesodpd.model.dynamics import BodyForce, Dynamics, periodic_poiseuille
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate, is_drifting
from mesodpd.model.plotting import axes, colour
from mesodpd.model.thermo import Thermo

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHEAR, PERIODIC, CHANNEL = "steady shear", "periodic Poiseuille flow", "flow between walls"

# Nearer to a wall than this, the wall's friction carries part of the stress.
_WALL_RANGE = 1.0
_NOISY = 0.1
_MISFIT_SHARE, _MISFIT_ERRORS = 0.05, 2.0


@dataclass(frozen=True, eq=False)
class Viscosity:
    """A viscosity, the `route` that gave it, and the velocity profile beside the one `expected`.

    Between walls, `slip_length` is how far behind them the fitted parabola reaches zero.
    """

    viscosity: Estimate
    route: str
    profiles: Profiles
    expected: FloatArray
    slip_length: Estimate | None
    warnings: tuple[str, ...]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The measured flow on that of a Newtonian fluid."""
        ax, z, flow = axes(ax), self.profiles.z, self.profiles.velocity
        ax.plot(z, self.expected, color=colour(1), label=f"Newtonian, η = {self.viscosity}")
        ax.errorbar(z, flow.values[:, 0], flow.errors[:, 0], fmt="o", ms=3, label=self.route)
        ax.set(xlabel="z", ylabel="velocity along x")
        ax.legend(frameon=False)
        return ax

    def __repr__(self) -> str:
        return f"Viscosity({self.viscosity} from {self.route})"


def viscosity_route(dynamics: Dynamics) -> str | None:
    """Which of the three flows these settings drive, if any."""
    pushes = tuple(dynamics.body_forces)
    if dynamics.stretch:
        return None
    if dynamics.holds:  # Held beads drag on the flow, which is then none of these.
        return None
    if dynamics.shear_rate or not pushes:
        return SHEAR if dynamics.shear_rate and not pushes else None
    force = pushes[0].force[0]
    if dynamics.walls and dynamics.walls.potentials:  # No friction holds the flow back.
        return None
    if dynamics.walls is not None:
        return CHANNEL if force and pushes == (BodyForce((force, 0, 0)),) else None
    return PERIODIC if force and pushes == periodic_poiseuille(force) else None


def viscosity(thermo: Thermo, dynamics: Dynamics) -> Viscosity:
    """The shear viscosity from the samples of a steady run, and the settings that drove it.

    Under shear it is −⟨P_xz⟩ / rate, with the dissipative and random stress included. Under a
    force f on each bead it is ρ f over the curvature of the parabola that fits the velocity.
    """
    route = viscosity_route(dynamics)
    if route is None:
        raise InputError(
            "A viscosity needs one of three flows: a shear_rate, periodic Poiseuille flow, or one "
            "body force along x on all beads between walls."
        )
    layers, slip = profiles(thermo), None
    height = layers.z[0] + layers.z[-1]
    if route == SHEAR:
        samples = -thermo.series["full_pressure_tensor"][:, 0, 2] / dynamics.shear_rate
        value, expected = Estimate.from_series(samples), dynamics.shear_rate * layers.z
        expected += np.mean(layers.velocity.values[:, 0] - expected)
    else:
        drive = (
            thermo.series["profile_density"].sum(axis=2).mean() * dynamics.body_forces[0].force[0]
        )
        shapes = np.column_stack([drive * _parabola(layers.z, height, route), 1 + 0 * layers.z])
        mass = thermo.series["profile_mass"].mean(axis=0)
        speeds = thermo.series["profile_momentum"][..., 0] / np.where(mass > 0, mass, 1)
        clearance = min(_WALL_RANGE, height / 6) if route == CHANNEL else 0.0
        bulk = np.minimum(layers.z, height - layers.z) > clearance
        samples, offsets = np.linalg.lstsq(shapes[bulk], speeds.T[bulk])[0]
        fluidity = Estimate.from_series(samples)
        value = 1 / fluidity
        expected = shapes @ [fluidity.value, offsets.mean()]
        if route == CHANNEL:
            slip = Estimate.from_series(offsets).scaled(2 * value.value / (drive * height))
    doubts = _doubts(value, samples, layers, expected)
    return Viscosity(value, route, layers, expected, slip, doubts)


def _parabola(z: FloatArray, height: float, route: str) -> FloatArray:
    """The velocity for ρ f / η = 1, averaged over each layer by the midpoint rule."""
    span = height if route == CHANNEL else height / 2
    fine = z[:, None] + np.linspace(-1, 1, 33)[1::2] * z[0]
    inside = fine % span
    return np.asarray((np.where(fine < span, 1, -1) * inside * (span - inside) / 2).mean(axis=1))


def _doubts(
    value: Estimate, samples: FloatArray, layers: Profiles, expected: FloatArray
) -> tuple[str, ...]:
    misfit = np.sqrt(np.mean((layers.velocity.values[:, 0] - expected) ** 2))
    noise = np.sqrt(np.mean(layers.velocity.errors[:, 0] ** 2))
    doubts = {
        "The flow is not yet steady, so the viscosity drifts; equilibrate for longer.": (
            is_drifting(samples)
        ),
        f"The viscosity is uncertain by over {_NOISY:.0%}; run for longer or drive harder.": (
            not value.error <= _NOISY * value.value
        ),
        "The velocity profile is not that of a uniform Newtonian fluid, so the viscosity is an "
        "apparent one.": misfit > max(_MISFIT_SHARE * expected.std(), _MISFIT_ERRORS * noise),
    }
    return tuple(text for text, applies in doubts.items() if applies)
