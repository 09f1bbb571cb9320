"""The Gibbs energy of one pair of chain lengths from its one-phase states, and its binodal.

Per bead and in kT, with φ the bead fraction of the longer chain,

    g = (φ/N) ln φ + ((1 − φ)/M) ln(1 − φ) + g₀(φ) + ∫ contact dΔa + (p − p₀) v

g₀ is what chains of unequal length add at Δa = 0. It has two parts: one whose slope is the work of
joining N/M short chains into a long one, and the work of raising the long one's like repulsion.
The last term moves from the simulated pressure to that at which equal amounts of the two phases
have the density 3.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial import Polynomial
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import least_squares, minimize
from scipy.special import expit

from calibration.matched.measure import DENSITY, ROUGH_SLOPE
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.theory.mixtures import FloryHuggins

Surface: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]

_BULK_MODULUS = 47.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class FreeEnergy:
    """g(φ, Δa) from the rows of states.csv for one pair of lengths."""

    def __init__(self, states: Array, rng: np.random.Generator | None = None) -> None:
        """With `rng`, each measurement is moved at random by its error."""
        self.lengths = int(states["long"][0]), int(states["short"][0])
        self.theory = FloryHuggins(self.lengths)
        self._all, self._rng = states, rng
        self._states = states[states["stiffening"] == states["stiffening"].max()]
        self._contact = self._fit_contact()
        self._athermal = self._fit_joining() + self._fit_stiffening()
        self._volume = self._fit_volume()

    def matched(self, chi: float) -> tuple[float, float, float]:
        """The Δa at which the gap is as wide as Flory-Huggins's, and the two fractions there."""
        gap = self.theory.binodal(chi)
        assert gap is not None

        def conditions(unknown: FloatArray) -> list[float]:
            lean, rich = expit(unknown[1:])
            width = np.log((lean + 1 - rich) / (gap.lean + 1 - gap.rich))
            return [*self._imbalance(unknown[0], unknown[1:]), width]

        found = least_squares(conditions, [chi / ROUGH_SLOPE, *gap.log_odds], x_scale="jac")
        assert found.cost < 1e-10, f"No binodal for {self.lengths} at χ = {chi}"
        lean, rich = expit(found.x[1:])
        return float(found.x[0]), float(lean), float(rich)

    def mixing_chi(self, phi: float, excess: float) -> float:
        """The χ that gives one phase of density 3 its free energy of mixing."""
        points, at = np.array([phi, 0.0, 1.0]), np.full(3, excess)
        mixed, short, long = self._non_ideal(points, at, self._volume(points, at)[0])
        return float((mixed - phi * long - (1 - phi) * short) / (phi * (1 - phi)))

    def _non_ideal(self, phi: FloatArray, excess: FloatArray, mean_volume: float) -> FloatArray:
        compression = _BULK_MODULUS * np.log(mean_volume * DENSITY) * self._volume(phi, excess)
        return np.asarray(self._athermal(phi) + self._work(phi, excess) + compression)

    def _imbalance(self, excess: float, log_odds: FloatArray) -> FloatArray:
        """How far each molecule's chemical potential differs between two phases."""
        (long, short), phi = self.lengths, expit(log_odds)
        at = np.full(2, excess)
        volume = self._volume(phi, at).mean()
        below, value, above = (self._non_ideal(phi + d, at, volume) for d in (-1e-5, 0, 1e-5))
        slope = (above - below) / 2e-5
        first = np.log(phi) + (1 - phi) * (1 - long / short) + long * (value + (1 - phi) * slope)
        second = np.log(expit(-log_odds)) + phi * (1 - short / long) + short * (value - phi * slope)
        return np.concatenate([np.diff(first), np.diff(second)]) / np.diff(phi) ** 3

    def _work(self, phi: FloatArray, excess: FloatArray) -> FloatArray:
        """∫ contact dΔa from 0."""
        levels = np.outer(excess, (_NODES + 1) / 2)
        contacts = self._contact(np.repeat(phi, len(_NODES)), levels.ravel()).reshape(levels.shape)
        return np.asarray(phi * (1 - phi) * excess * (contacts @ _WEIGHTS) / 2)

    def _measured(self, name: str, rows: Array) -> tuple[FloatArray, FloatArray]:
        """Logarithms and their errors. Short series understate some errors, hence the floor."""
        errors = rows[f"{name}_error"] / rows[name]
        errors = np.maximum(errors, np.median(errors))
        noise = self._rng.normal(size=len(rows)) if self._rng else 0
        return np.log(rows[name]) + noise * errors, errors

    def _missing_variance(self, rows: Array) -> FloatArray:
        """The variance of φ in as many beads of an endless fluid, which a closed box lacks."""
        (long, short), phi = self.lengths, rows["fraction"]
        ideal = 1 / (long * phi) + 1 / (short * (1 - phi))
        # Short waves keep the stiffness from vanishing where mean-field theory says it does.
        stiffness = np.maximum(ideal - 2 * ROUGH_SLOPE * rows["excess"], ideal / 4)
        return np.asarray(1 / (rows["beads"] * stiffness))

    def _fit_contact(self) -> Surface:
        """contact / (φ (1 − φ)), which varies gently."""
        rows, phi = self._states, self._states["fraction"]
        values, errors = self._measured("contact", rows)
        values -= np.log(phi * (1 - phi) + self._missing_variance(rows))
        scale = self.theory.critical_chi / ROUGH_SLOPE
        is_symmetric = self.lengths[0] == self.lengths[1]

        def place(phi: FloatArray, excess: FloatArray) -> FloatArray:
            across = 2 * phi * (1 - phi) if is_symmetric else phi
            return np.column_stack([across, excess / scale])

        smooth = _gaussian_process(place(phi, rows["excess"]), values, errors)
        return lambda phi, excess: np.exp(smooth(place(phi, excess)))

    def _fit_stiffening(self) -> Polynomial:
        """The work of raising the long chain's like repulsion, from the two ends of that path."""
        if self.lengths[0] == self.lengths[1]:
            return Polynomial([0.0])
        before = self._all[self._all["stiffening"] == 0]
        after = self._states[self._states["excess"] == 0]
        (first, errors), (last, _) = (self._measured("energy", rows) for rows in (before, after))
        work = after["stiffening"] * (np.exp(last) - np.exp(first)) / (last - first)
        phi = after["fraction"]
        degree = 2 if self.lengths[1] <= 2 else 1
        per_bead = Polynomial.fit(phi, work / phi, degree, w=1 / errors).convert()
        return per_bead * Polynomial([0.0, 1.0])

    def _fit_joining(self) -> Polynomial:
        (long, short), rows = self.lengths, self._all[self._all["stiffening"] == 0]
        if long == short:
            return Polynomial([0.0])
        phi, variance, pieces = rows["fraction"], self._missing_variance(rows), long // short
        to_long, long_errors = self._measured("join_long", rows)
        to_short, short_errors = self._measured("join_short", rows)
        to_long -= np.log1p(variance / (phi * (1 - phi)))
        to_short += np.log1p(variance / (1 - phi) ** 2)
        # The work of adding to a chain of j pieces nears its limit as 1/j.
        share = sum((pieces / j - 1) / (pieces - 1) for j in range(1, pieces))
        slope = -((pieces - 1 - share) * to_long + share * to_short) / long
        errors = np.hypot((pieces - 1 - share) * long_errors, share * short_errors) / long
        degree = 3 if pieces > 4 else 2 if short == 1 else 1
        return Polynomial.fit(phi, slope, degree, w=1 / errors).convert().integ()

    def _fit_volume(self) -> Surface:
        def terms(phi: FloatArray, excess: FloatArray) -> FloatArray:
            return np.column_stack([1 - phi, phi, phi * (1 - phi), self._work(phi, excess)])

        rows = self._states
        known = terms(rows["fraction"], rows["excess"])
        volumes = np.exp(self._measured("volume", rows)[0])
        if self.lengths[0] == self.lengths[1]:
            pure, swelling = np.linalg.lstsq(np.c_[np.ones(len(rows)), known[:, 3]], volumes)[0]
            factors = np.array([pure, pure, 0, swelling])
        else:
            factors = np.linalg.lstsq(known, volumes)[0]
        return lambda phi, excess: terms(phi, excess) @ factors


def _gaussian_process(
    places: FloatArray, values: FloatArray, errors: FloatArray
) -> Callable[[FloatArray], FloatArray]:
    """A smooth surface through noisy values, as smooth as is most likely."""
    mean = values.mean()

    def covariance(first: FloatArray, logs: FloatArray) -> FloatArray:
        apart = (first[:, None] - places) / np.exp(logs[1:])
        return np.asarray(np.exp(2 * logs[0] - (apart**2).sum(axis=2) / 2))

    def solved(logs: FloatArray) -> tuple[float, FloatArray]:
        factor = cho_factor(covariance(places, logs) + np.diag(errors**2))
        weights = cho_solve(factor, values - mean)
        return (values - mean) @ weights / 2 + np.log(factor[0].diagonal()).sum(), weights

    def unlikelihood(logs: FloatArray) -> float:
        return solved(logs)[0]

    bounds = [(-4, 1), (-1, 2), (-0.5, 3)]
    logs = minimize(unlikelihood, np.array([-1.0, 0, 1]), bounds=bounds).x
    weights = solved(logs)[1]
    return lambda at: mean + covariance(at, logs) @ weights
