"""Fit the coefficients of `UnlikeBeads` to slabs.csv, and print them with the misses.

python -m calibration.unlike_beads.fit
"""

import math

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from calibration.unlike_beads.measure import SLABS
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.param.chi_slope import CRITICAL_EXCESS_REPULSION
from mesodpd.param.gap.liquids import Liquid, coupling
from mesodpd.param.gap.unlike_beads import CALIBRATED, Coefficients, UnlikeBeads

# A slab's own error leaves out those of its small box, taken as this much in the log odds.
_BOX_ERROR = 0.03


def slabs() -> Array:
    """The rows that separated."""
    rows = np.genfromtxt(SLABS, delimiter=",", names=True)
    return np.asarray(rows[np.isfinite(rows["lean"])])


def measured(rows: Array, suffix: str = "") -> FloatArray:
    """The chain's share of the beads in both phases, or its error."""
    return np.column_stack([rows[f"lean{suffix}"], rows[f"rich{suffix}"]])


def predicted(rows: Array, terms: Coefficients) -> FloatArray:
    """The same by the law."""
    found = []
    for row in rows:
        fluid = UnlikeBeads((int(row["beads"]), 1), float(row["ratio"]), terms)
        strength = row["coupling"] / fluid.coupling(0) - 1
        found.append(expit(fluid.log_odds(strength) + math.log(row["beads"])))
    return np.array(found)


def fitted(rows: Array) -> Coefficients:
    """The symmetric fluid's critical point is known better than slabs can tell it, and is held."""
    standard = Liquid(3.0)
    symmetric = coupling(standard, standard, standard.repulsion + CRITICAL_EXCESS_REPULSION) / 2
    ends = np.cumsum([len(part) for part in CALIBRATED])[:-1]

    def terms(free: FloatArray) -> Coefficients:
        return Coefficients(
            *(tuple(part.tolist()) for part in np.split(np.append(symmetric, free), ends))
        )

    wanted = measured(rows)
    errors = np.hypot(measured(rows, "_error"), _BOX_ERROR * wanted * (1 - wanted))
    found = least_squares(
        lambda free: ((predicted(rows, terms(free)) - wanted) / errors).ravel(),
        np.concatenate(CALIBRATED)[1:],
        loss="soft_l1",
        f_scale=2,
        ftol=1e-5,
    )
    return Coefficients(*(tuple(round(term, 4) for term in part) for part in terms(found.x)))


def main() -> None:
    """Print the coefficients, and the misses by depth of quench."""
    rows = slabs()
    terms = fitted(rows)
    print(terms)
    misses = np.abs(predicted(rows, terms) - measured(rows))
    for strength in np.unique(rows["strength"]):
        some = misses[rows["strength"] == strength]
        print(f"t ≈ {strength}: {len(some)} slabs, mean {some.mean():.4f}, most {some.max():.4f}")


if __name__ == "__main__":
    main()
