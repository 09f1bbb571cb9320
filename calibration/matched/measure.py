"""Simulate one-phase mixtures of two chain lengths, for the derivatives of their free energy.

    python -m calibration.matched.measure 8,1 8,4

Each state becomes a row of states.csv. Compositions that are already there are skipped.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import cKDTree

import mesodpd as dpd
from mesodpd.model.arrays import FloatArray
from mesodpd.model.frame import Frame
from mesodpd.param.matched import stiffening
from mesodpd.theory.mixtures import FloryHuggins

STATES = Path(__file__).with_name("states.csv")
DENSITY, LIKE, DT = 3.0, 25.0, 0.04
ROUGH_SLOPE = 0.26
"""χ/Δa, good enough to keep the states outside the gap."""

_SHARES_OF_BINODAL = (0.0, 0.4, 0.75, 1.0)
_STEPS_BETWEEN_FRAMES = 50
_JOINING_REACH, _MOST_ENDS = 1.8, 300


def pressure(lengths: tuple[int, int]) -> float:
    """Roughly that of the two phases at an overall density of 3; the analysis corrects it."""
    theory = FloryHuggins(lengths)
    middle = (theory.critical_fraction + 0.5) / 2
    bonds_per_bead = 1 - middle / lengths[0] - (1 - middle) / lengths[1]
    stiffer = (1 + middle * np.expm1(stiffening(*lengths) / 2)) ** 2 - 1
    return round(23.75 + 22 * float(stiffer) - 2.9 * bonds_per_bead + 0.3 * theory.critical_chi, 2)


def compositions(lengths: tuple[int, int]) -> list[float]:
    """Fractions of the longer chain; one half of the range will do for equal lengths."""
    critical = FloryHuggins(lengths).critical_fraction
    if lengths[0] == lengths[1]:
        return [0.02, 0.07, 0.14, 0.22, 0.33, 0.5]
    lean = [critical * share for share in (0.1, 0.28, 0.55, 1.0)]
    return lean + [1 - (1 - critical) * share for share in (0.72, 0.45, 0.2, 0.04)]


def binodal_chi(lengths: tuple[int, int], fraction: float) -> float:
    """The χ at which Flory-Huggins's binodal passes through this fraction."""
    theory = FloryHuggins(lengths)

    def outside(chi: float) -> float:
        gap = theory.binodal(chi)
        return 1.0 if gap is None else max(gap.lean - fraction, fraction - gap.rich)

    return float(brentq(outside, theory.critical_chi, 20 * theory.critical_chi))


def contact(frame: Frame) -> float:
    """∂U/∂a_AB per bead: the sum of (1 − r)²/2 over unlike pairs."""
    first = frame.topology.types == 0
    distances = _distances(frame, frame.positions[first], frame.positions[~first], 1.0)
    return float(((1 - distances) ** 2).sum() / 2 / len(first))


def own_contact(frame: Frame) -> float:
    """∂U/∂a_AA per bead."""
    first = frame.positions[frame.topology.types == 0]
    pairs = _tree(frame, first).query_pairs(1.0, output_type="ndarray")
    arms = frame.box.minimum_image(first[pairs[:, 0]] - first[pairs[:, 1]])
    return float(((1 - np.linalg.norm(arms, axis=1)) ** 2).sum() / 2 / len(frame.positions))


def joining(frame: Frame, lengths: tuple[int, int]) -> tuple[float, float]:
    """The Boltzmann factor of a new bond from an end of A, and of B, to another B's end.

    It is the mean over all pairs of ends, times the number of beads.
    """
    ends = []
    for kind, length in enumerate(lengths):
        chains = np.flatnonzero(frame.topology.types == kind).reshape(-1, length)
        ends.append(chains[:, [0, -1]].ravel() if length > 1 else chains.ravel())
    means = []
    for own in ends:
        some = own[:_MOST_ENDS]
        first, second = (_tree(frame, frame.positions[beads]) for beads in (some, ends[1]))
        near = first.sparse_distance_matrix(second, _JOINING_REACH, output_type="ndarray")
        molecules = frame.topology.molecules
        distances = near["v"][molecules[some[near["i"]]] != molecules[ends[1][near["j"]]]]
        total = np.exp(-dpd.Bond().energy(distances)).sum()
        means.append(float(total * len(molecules) / len(some) / len(ends[1])))
    return means[0], means[1]


def ramp(lengths: tuple[int, int], fraction: float) -> Iterator[dict[str, float]]:
    """One composition at constant pressure, from no excess repulsion up to the binodal."""
    long, short = lengths
    beads = 1536 if long <= 8 else 2400 if long <= 16 else 3000
    counts = [max(round(fraction * beads / long), 2), round((1 - fraction) * beads / short)]
    beads = counts[0] * long + counts[1] * short
    fraction = counts[0] * long / beads
    seed = 1_000_000 * long + 10_000 * short + counts[0]
    molecules = {f"A*{long}": fraction, f"B*{short}": 1 - fraction}
    system = dpd.System.random((beads / DENSITY) ** (1 / 3), DENSITY, molecules, seed=seed)
    assert np.bincount(system.topology.types).tolist() == [counts[0] * long, counts[1] * short]
    barostat = dpd.Barostat(pressure(lengths))
    sim = dpd.Simulation(system, _model(0, 0), seed, dt=DT, barostat=barostat, sample_every=1000)
    frames = round(50 + 12 * (long * short) ** 0.3 + long)
    top, stiffer = binodal_chi(lengths, fraction) / ROUGH_SLOPE, round(stiffening(*lengths), 6)
    path = [(0.0, 0.0), *((stiffer, round(share * top, 4)) for share in _SHARES_OF_BINODAL)]
    sim.run(200 + 20 * long)
    for stiffer, excess in dict.fromkeys(path):
        model = _model(stiffer, excess)
        sim.change(model)
        sim.run(250 + round(40 * long * excess / top))
        samples = []
        for _ in range(frames):
            sim.run(_STEPS_BETWEEN_FRAMES)
            frame, athermal = sim.frame(), excess == 0 and long != short
            unlike = contact(frame)
            # ∂U/∂(stiffening), which is the share of the pair energy that falls to A.
            share = athermal and LIKE * (
                np.exp(stiffer) * own_contact(frame) + np.exp(stiffer / 2) * unlike / 2
            )
            joins = joining(frame, lengths) if athermal and not stiffer else (0.0, 0.0)
            samples.append((unlike, 1 / frame.density, share, *joins))
        row = {"long": long, "short": short, "beads": beads, "fraction": round(fraction, 6)}
        row |= {"pressure": barostat.pressure, "stiffening": stiffer, "excess": excess}
        names = ("contact", "volume", "energy", "join_long", "join_short")
        for name, series in zip(names, np.transpose(samples), strict=True):
            mean = dpd.Estimate.from_series(series)
            row |= {name: float(f"{mean.value:.6g}"), f"{name}_error": float(f"{mean.error:.2g}")}
        yield row


def _model(stiffer: float, excess: float) -> dpd.Model:
    cross = LIKE * np.exp(stiffer / 2) + excess
    return dpd.Model([[LIKE * np.exp(stiffer), cross], [cross, LIKE]], types=("A", "B"))


def _tree(frame: Frame, positions: FloatArray) -> cKDTree:
    lengths = frame.box.lengths
    inside = np.asarray(positions, dtype=float) % lengths
    return cKDTree(inside, boxsize=lengths, balanced_tree=False, compact_nodes=False)


def _distances(frame: Frame, first: FloatArray, second: FloatArray, reach: float) -> FloatArray:
    trees = _tree(frame, first), _tree(frame, second)
    return np.asarray(trees[0].sparse_distance_matrix(trees[1], reach, output_type="ndarray")["v"])


def main(pairs: list[str]) -> None:
    """Add the states of each pair of lengths, given as "8,1", to states.csv."""
    rows = list(csv.DictReader(STATES.read_text().splitlines())) if STATES.exists() else []
    for pair in pairs:
        long, short = map(int, pair.split(","))
        if long % short:
            raise SystemExit(f"{pair}: the first length must be a multiple of the second.")
        done = {row["fraction"] for row in rows if row["long"] + "," + row["short"] == pair}
        for fraction in compositions((long, short))[len(done) :]:
            new = list(ramp((long, short), fraction))
            with STATES.open("a", newline="") as file:
                writer = csv.DictWriter(file, list(new[0]), lineterminator="\n")
                if file.tell() == 0:
                    writer.writeheader()
                writer.writerows(new)
        print(pair, "done", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
