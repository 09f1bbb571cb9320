"""χ from the composition's structure factor at long waves, as neutron scattering gives it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.analysis.chi.fitting import fit_powers
from mesodpd.analysis.chi.measured import (
    MeasuredChi,
    homopolymer_lengths,
    require_bulk,
    separation_warnings,
)
from mesodpd.analysis.molecules import whole_positions
from mesodpd.analysis.structure.factor import structure_factor
from mesodpd.io.source import FrameSource, as_frames
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_K_MAX = 2.0  # up to here χ(q) of a cutoff of 1 is linear in q² to half a per cent
_FEWEST_SHELLS = 3
_FEWEST_FRAMES = 20
_FORM_FACTOR_FRAMES = 40
_PAIRS_PER_FRAME = 20_000


def chi_from_structure(source: FrameSource, *, k_max: float | None = None) -> MeasuredChi:
    """χ of a mixture in one phase, by the random-phase approximation

        2χ(q) = 1/(φ_A ω_A(q)) + 1/(φ_B ω_B(q)) − 1/S_φφ(q)

    The molecules' form factors ω, which tend to their lengths, are measured too, so that χ(q)
    varies only on the scale of a bead. It is extrapolated to q = 0 along a line in q².
    """
    frames = as_frames(source)
    require_bulk(frames[0], "χ from the structure factor")
    if np.isnan(homopolymer_lengths(frames[0].topology)).any():
        raise InputError("χ from the structure factor needs beads of both types; use insertion.")
    if k_max is None:
        k_max = max(_USUAL_K_MAX, 3.6 * np.pi / float(frames[0].box.lengths.min()))
    factor = structure_factor(frames, k_max=k_max)
    q, (s, s_errors) = factor.k, factor.bhatia_thornton().concentration
    if len(q) < _FEWEST_SHELLS:
        raise InputError(f"Only {len(q)} lengths of wave fit below k_max = {k_max:g}; raise it.")
    ideal = (1 / (factor.fractions[:, None] * _form_factors(frames, q))).sum(axis=0)
    chi, errors = (ideal - 1 / s) / 2, s_errors / (2 * s**2)
    line = fit_powers(q**2, chi, errors, (0, 1))

    def draw(ax: "Axes") -> None:
        ax.errorbar(q**2, chi, errors, fmt="o", markersize=4, capsize=2)
        squares = np.array([0, q[-1] ** 2])
        ax.plot(squares, line.curve(squares))
        ax.set(xlabel="q²", ylabel="χ(q)", xlim=(0, None))

    warnings = separation_warnings(frames)
    if len(frames) < _FEWEST_FRAMES:
        warnings += (f"χ from the structure factor is biased with under {_FEWEST_FRAMES} frames.",)
    return MeasuredChi(line.at(0), "the structure factor", draw, warnings)


def _form_factors(frames: Sequence[Frame], q: FloatArray) -> FloatArray:
    """ω(q) (types, q): the sum of sin(qr)/(qr) over a bead's own molecule, averaged over beads.

    Pairs of beads are drawn at random, since a long chain has too many.
    """
    rng = np.random.default_rng(0)
    sums, counts = np.zeros((2, len(q))), np.zeros(2)
    for index in np.unique(np.linspace(0, len(frames) - 1, _FORM_FACTOR_FRAMES, dtype=int)):
        frame = frames[int(index)]
        positions, topology = whole_positions(frame, "form factor"), frame.topology
        order = np.argsort(topology.molecules, kind="stable")
        _, starts, sizes = np.unique(topology.molecules[order], True, return_counts=True)
        places = rng.integers(len(order), size=_PAIRS_PER_FRAME)
        owner = np.searchsorted(starts, places, side="right") - 1
        start, size = starts[owner], sizes[owner]
        onward = rng.integers(1, np.maximum(size, 2), len(size))
        partners = np.asarray(start + (places - start + onward) % size, dtype=int)
        distances = np.linalg.norm(positions[order[places]] - positions[order[partners]], axis=1)
        own = 1 + (size - 1)[:, None] * np.sinc(np.outer(distances, q) / np.pi)
        of_type = np.equal.outer([0, 1], topology.types[order[places]])
        sums += of_type @ own
        counts += of_type.sum(axis=1)
    return sums / counts[:, None]
