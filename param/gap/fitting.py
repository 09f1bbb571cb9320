"""A `GapLaw` from measured points: what they determine, which are stray, and the law's error."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from mesodpd.model import limits
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.composition import Constituent
from mesodpd.model.errors import InputError
from mesodpd.model.measurements import Compositions, Measurements
from mesodpd.param.gap.binary import Binary
from mesodpd.param.gap.law import GapBasis, GapLaw, half_width
from mesodpd.param.gap.regression import Observations, best_law, refined, simplest_law
from mesodpd.param.gap.saturation import saturation_table

MOST_POINTS, MOST_SOLUBILITIES = 20_000, 500
CRITICAL_MARGIN = 5.0
"""Kelvin. Nearer a critical point the binodal is too flat for a distance in composition."""

_FEWEST_ON_A_BRANCH, _FEWEST_FOR_STRAYS = 2, 8
_STRAY = 6.0  # standard deviations, of the assumed scatter or of that which is seen
_STRAYS_NAMED, _FOLDS, _DIGITS = 5, 5, 5
_LARGE_ERROR, _LARGE_SOLUBILITY_ERROR = 0.02, 0.15
_LEAST_OVERLAP = 0.1  # of the two branches' temperatures, as a share of the shorter branch
_LONE_SHARE = 0.35  # of the range
_FAR = 1.2  # as a ratio of temperatures
_TRACE = 0.02  # two liquids that both hold less than this of a substance are one
_LEAST_RISE = 1e-4  # of the immiscibility per kelvin; real mixtures have 10 to 100 times that
_LAST_FIT: dict[Hashable, "FittedLaw"] = {}


@dataclass(frozen=True)
class FittedLaw:
    """A law, the points behind it and how well it holds."""

    law: GapLaw
    binodal: Compositions | None
    """The points, as fractions of the first substance in the law's basis."""
    strays: tuple[int, ...]
    """Those of them that were left out."""
    fitted_to: str
    error: float | None
    """The mean distance in composition from the binodal's points, away from a critical point."""
    left_out_error: float | None
    """The same, for laws that were each fitted without a fifth of the temperatures."""
    solubility_error: float | None
    """The mean relative error of the solubilities."""
    left_out_solubility_error: float | None
    warnings: tuple[str, ...]


def fit_binodal(
    temperatures: ArrayLike, fractions: ArrayLike, basis: GapBasis = "mole"
) -> FittedLaw:
    """The law through points of both branches of a binodal, in any order.

    Args:
        temperatures: in kelvin.
        fractions: of the first substance; by mole, or by volume for polymers.
    """
    kelvin, x = np.asarray(temperatures, dtype=float), np.asarray(fractions, dtype=float)
    if kelvin.ndim != 1 or kelvin.shape != x.shape:
        raise InputError("A binodal needs two lists of one length: temperatures and fractions.")
    if not (np.isfinite(kelvin) & (kelvin > 0) & (x >= 0) & (x <= 1)).all():
        raise InputError("A binodal's temperatures are in kelvin, and its fractions from 0 to 1.")
    pair = Binary(lambda _: (Constituent("the first"), Constituent("the second")), basis)
    return fit_law(Measurements(Compositions(kelvin, x, "the first", basis)), pair)


def fit_law(measured: Measurements, pair: Binary) -> FittedLaw:
    """The law that follows a binodal, a critical point and a solid's solubilities, or some of them.

    Raises:
        InputError: if the points do not determine it.
    """
    binodal, critical, solubility = (
        None if points is None else pair.expressed(points)
        for points in (measured.binodal, measured.critical_point, measured.solubility)
    )
    for points, most in ((binodal, MOST_POINTS), (solubility, MOST_SOLUBILITIES)):
        limits.require_at_most("measured points in a fit", len(points or ()), most)
    binodal, solubility = _mixed(binodal), _mixed(solubility)
    if solubility and measured.solid is None:
        raise InputError("Solubilities need the solid's melting point and heat of fusion.")
    # Every state point of a sweep asks for the same fit.
    key = (
        *(one and _contents(one) for one in (binodal, critical, solubility)),
        measured.solid,
        solubility and tuple(map(pair.volume_ratio, solubility.temperatures.tolist())),
    )
    if key not in _LAST_FIT:
        _LAST_FIT.clear()
        _LAST_FIT[key] = _fitted(Measurements(binodal, critical, solubility, measured.solid), pair)
    return _LAST_FIT[key]


def _contents(points: Compositions) -> Hashable:
    arrays = points.temperatures.tobytes(), points.fractions.tobytes()
    return *arrays, points.component, points.basis, points.origin, points.lines


def _fitted(measured: Measurements, pair: Binary) -> FittedLaw:
    binodal, critical, solubility = measured.binodal, measured.critical_point, measured.solubility

    def observed(guide: GapLaw | None) -> Observations:
        return Observations(
            np.concatenate([[], *(one.temperatures for one in (binodal, solubility) if one)]),
            logit(binodal.fractions) if binodal else np.empty(0),
            saturation_table(solubility, measured.solid, pair, guide),
            (float(critical.temperatures[0]), logit(critical.fractions[0])) if critical else None,
        )

    seen = observed(None)
    law, kept = _robust_law(seen, pair.basis)
    if solubility and law.centre:  # The liquid's activities depend on where its gap lies.
        for _ in range(2):
            seen = observed(law)
            law, kept = _robust_law(seen, pair.basis)
    misses = np.abs(_misses(seen.only(kept), law))
    unseen = np.abs(_left_out_misses(seen.only(kept), law))
    on_binodal = np.arange(len(misses)) < kept[: len(seen.log_odds)].sum()
    away = on_binodal & _away_from_critical(seen.temperatures[kept], law)
    judged = away if away.sum() >= _FEWEST_ON_A_BRANCH else on_binodal
    fitted = FittedLaw(
        law,
        binodal,
        tuple(np.flatnonzero(~kept[: len(seen.log_odds)]).tolist()),
        _described(int(on_binodal.sum()), int((~on_binodal).sum()), seen),
        error=_mean(misses[judged]),
        left_out_error=_mean(unseen[judged]),
        solubility_error=_mean(misses[~on_binodal]),
        left_out_solubility_error=_mean(unseen[~on_binodal]),
        warnings=(),
    )
    strays = _stray_warnings([one for one in (binodal, solubility) if one], kept)
    return replace(fitted, warnings=(*strays, *_doubts(fitted, seen.only(kept))))


def _mixed(points: Compositions | None) -> Compositions | None:
    """Without the points of a pure liquid, whose log odds are infinite."""
    if points is None or not (inside := (points.fractions > 0) & (points.fractions < 1)).any():
        return None
    lines = tuple(np.array(points.lines)[inside].tolist()) if points.lines else ()
    kelvin, fractions = points.temperatures[inside], points.fractions[inside]
    return replace(points, temperatures=kelvin, fractions=fractions, lines=lines)


def _require_enough(seen: Observations) -> None:
    if not len(seen):
        raise InputError(
            "There is nothing to fit: give measured.binodal or measured.solubility. A critical "
            "point alone leaves undetermined how fast the gap opens, and on which side of it."
        )
    unknowns = 2 + (len(seen.log_odds) > 0 or seen.critical_centre is not None)
    if seen.span[1] - seen.span[0] < 0.01:
        raise InputError(
            f"Too few points: all are at {seen.span[0]:.5g} K, so the change with temperature is "
            "undetermined. Add points at another temperature, or measured.critical_point."
        )
    if seen.count <= unknowns:
        raise InputError(
            f"Too few points: {seen.count} measured values leave the gap's width, its position or "
            f"their change with temperature undetermined. A fit needs at least {unknowns + 1}"
            + (", two on each branch." if len(seen.log_odds) else ".")
        )


def _robust_law(seen: Observations, basis: GapBasis) -> tuple[GapLaw, Array]:
    """The law, rounded as it is printed, and which points it keeps."""
    kept = ~_far_temperatures(seen.temperatures)
    _require_enough(seen.only(kept))
    law = _determined_law(seen.only(kept))
    if len(seen) >= _FEWEST_FOR_STRAYS:
        distances = np.abs(seen.distances(law)[: len(seen)])
        close = distances < _STRAY * max(1.0, 1.5 * float(np.median(distances)))
        if not close[kept].all():
            kept &= close
            _require_enough(seen.only(kept))
            law = _determined_law(seen.only(kept))
    immiscibility, centre = (
        tuple(float(f"{term:.{_DIGITS}g}") for term in terms)
        for terms in (law.immiscibility, law.centre)
    )
    low, high = (round(kelvin, 3) for kelvin in law.temperatures)
    return GapLaw((low, high), immiscibility, centre, basis), kept


def _far_temperatures(kelvin: FloatArray) -> Array:
    """A lone point far beyond all the others, to which any law would bend."""
    if len(kelvin) < _FEWEST_FOR_STRAYS:
        return np.zeros(len(kelvin), dtype=bool)
    low, high = np.sort(kelvin)[[1, -2]]
    below, above = min(low / _FAR, 2 * low - high), max(high * _FAR, 2 * high - low)
    return np.asarray((kelvin < below) | (kelvin > above))


def _determined_law(seen: Observations) -> GapLaw:
    simplest = simplest_law(seen)
    if not len(seen.log_odds):
        return best_law(seen, simplest, 1)
    if _has_two_branches(seen, simplest):
        covered = np.ptp(seen.temperatures[: len(seen.log_odds)]) / np.ptp(seen.span)
        sparser = min(map(len, _branches(seen, simplest)))
        return best_law(seen, simplest, min(3, sparser) if covered > 0.5 else 1)
    if seen.critical_centre is None:
        raise InputError(
            f"The {len(seen.log_odds)} points give one branch only: at no two temperatures do they "
            "tell both liquids, so the other liquid's composition and the gap's width are "
            "undetermined. Add points of the other branch, or measured.critical_point with its "
            "composition."
        )
    return best_law(seen, simplest, 1)


def _branches(seen: Observations, law: GapLaw) -> tuple[FloatArray, FloatArray]:
    """The temperatures of the lean and of the rich points that follow the law."""
    kelvin = seen.temperatures[: len(seen.log_odds)]
    offsets, widths = seen.log_odds - law.centres(kelvin), half_width(law.immiscibilities(kelvin))
    clear = (np.abs(offsets) > np.maximum(widths / 2, widths.max() / 6)) & (widths > 0)
    return kelvin[clear & (offsets < 0)], kelvin[clear & (offsets > 0)]


def _has_two_branches(seen: Observations, law: GapLaw) -> bool:
    """One curve can pass for two that follow each other, or for a sliver within its own scatter."""
    lean, rich = _branches(seen, law)
    if min(len(lean), len(rich)) < _FEWEST_ON_A_BRANCH:
        return False
    overlap = min(lean.max(), rich.max()) - max(lean.min(), rich.min())
    widest = law.immiscibilities(seen.temperatures).max()
    x = expit(seen.log_odds)
    are_traces = np.quantile(x, 0.95) < _TRACE or np.quantile(1 - x, 0.95) < _TRACE
    return bool(
        overlap >= _LEAST_OVERLAP * min(np.ptp(lean), np.ptp(rich))
        and widest > _LEAST_RISE * np.ptp(seen.span)
        and not are_traces
    )


def _misses(seen: Observations, law: GapLaw) -> FloatArray:
    """In composition for the binodal's points, then relative for the solubilities."""
    count, t = len(seen.log_odds), law.immiscibilities(seen.temperatures)
    centres = law.centres(seen.temperatures[:count])
    nearest = centres + np.sign(seen.log_odds - centres) * half_width(t[:count])
    return np.append(expit(nearest) - expit(seen.log_odds), seen.supersaturations(t[count:]))


def _left_out_misses(seen: Observations, law: GapLaw) -> FloatArray:
    """Points of one temperature are left out together. NaN for those that cannot be spared.

    The ends of each branch stay in, since the law is not claimed beyond them, and count as fitted.
    """
    folds = np.unique(seen.temperatures, return_inverse=True)[1] % _FOLDS
    curves = [seen.temperatures[len(seen.log_odds) :]]
    curves += _branches(seen, law) if len(seen.log_odds) else ()
    ends = [end for kelvin in curves if len(kelvin) for end in (kelvin.min(), kelvin.max())]
    folds[np.isin(seen.temperatures, ends)] = -1
    misses = np.full(len(seen), math.nan)
    for fold in np.unique(folds[folds >= 0]):
        others = seen.only(folds != fold)
        temperatures = len(np.unique(others.temperatures)) + (others.critical is not None)
        terms = (len(law.immiscibility), len(law.centre))
        if others.count >= sum(terms) and temperatures >= max(terms):
            misses[folds == fold] = _misses(seen.only(folds == fold), refined(others, law)[0])
    if np.isfinite(misses).any():
        misses[folds < 0] = _misses(seen, law)[folds < 0]
    return misses


def _away_from_critical(kelvin: FloatArray, law: GapLaw) -> Array:
    gaps = np.abs(kelvin[:, None] - np.array(law.critical_temperatures))
    return np.asarray((gaps >= CRITICAL_MARGIN).all(axis=1))


def _mean(values: FloatArray) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else None


def _described(binodal: int, solubilities: int, seen: Observations) -> str:
    critical = "point" if seen.critical_centre is not None else "temperature"
    parts = [f"{binodal} points of the binodal"] * (binodal > 0)
    parts += [f"{solubilities} solubilities"] * (solubilities > 0)
    return " and ".join(parts + [f"the critical {critical}"] * (seen.critical is not None))


def _stray_warnings(tables: Sequence[Compositions], kept: Array) -> list[str]:
    found = []
    for table, part in zip(tables, np.split(kept, [len(tables[0])]), strict=False):
        named = [
            (f"line {table.lines[i]}, " if table.lines else "")
            + f"{table.fractions[i]:.3g} at {table.temperatures[i]:.5g} K"
            for i in np.flatnonzero(~part)
        ]
        if more := named[_STRAYS_NAMED:]:
            named[_STRAYS_NAMED:] = [f"and {len(more)} more"]
        if count := int((~part).sum()):
            subject = "1 stray point lies" if count == 1 else f"{count} stray points lie"
            found.append(
                f"{table.origin or 'The measurements'}: {subject} far off the curve of the others, "
                f"and the fit leaves {'it' if count == 1 else 'them'} out ({table.basis} fraction "
                f"of {table.component}: {'; '.join(named)}). Check for a slip in typing."
            )
    return found


def _lone_stretches(seen: Observations, law: GapLaw) -> list[str]:
    """Warnings for long stretches of temperature in which a single branch was measured."""
    branches, found = _branches(seen, law), []
    for end in (np.min, np.max):
        low, high = sorted(float(end(kelvin)) for kelvin in branches)
        if high - low > _LONE_SHARE * np.ptp(seen.span):
            found.append(
                f"From {low:.5g} to {high:.5g} K the points give one branch only, so the other "
                "liquid's composition is undetermined there. The law extrapolates it."
            )
    return found


def _doubts(fitted: FittedLaw, seen: Observations) -> list[str]:
    law, found = fitted.law, []
    if len(seen) < _FEWEST_FOR_STRAYS:
        found.append(
            f"The fit has only {len(seen)} points. That is too few to tell a stray one, and the "
            "binodal's curvature and the fit's error are poorly determined."
        )
    if not law.centre:
        found.append(
            "Solubilities tell one side of the mixture only. The composition of the other liquid "
            "and of a critical point is not fitted; it is predicted from the molar volumes."
        )
    elif not len(seen.log_odds) or not _has_two_branches(seen, law):
        found.append(
            "The points give one branch only, so the other is undetermined. It is taken as the "
            "first one's mirror image about the critical composition, in ln(x/(1 − x))."
        )
    else:
        found += _lone_stretches(seen, law)
    if (error := max(fitted.error or 0, fitted.left_out_error or 0)) > _LARGE_ERROR:
        found.append(
            f"The law misses the binodal's points by {error:.3f} on average. They scatter widely, "
            "or do not lie on a single gap."
        )
    if (error := fitted.solubility_error or 0) > _LARGE_SOLUBILITY_ERROR:
        found.append(
            f"The law misses the solubilities by {error:.0%} on average. Check the solid's melting "
            "point and heat of fusion."
        )
    return found
