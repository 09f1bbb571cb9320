"""Figures of the cluster method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.plotting import axes, colour, plain
from mesodpd.param.cluster.chi_point import ChiPoint
from mesodpd.param.cluster.density_of_states import ENOUGH
from mesodpd.param.cluster.sample_data import SampleData
from mesodpd.param.cluster.tally import BIN_WIDTH
from mesodpd.theory.chi_law import ChiLaw

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_BARS = 28
_TAIL = 2e-4  # of the probability, left out at either end
_PARTS = {"chi": "χ", "chi_energy": "energy part", "chi_entropy": "entropy part"}


def plot_densities(sample: SampleData, temperature: float | None, ax: Axes | None) -> Axes:
    ax, factor = axes(ax), sample.settings.weight_factor
    for index, ((centre, neighbour), density) in enumerate(sample.densities.items()):
        shares = density.probabilities(temperature or np.inf, factor)
        low, high = np.interp([_TAIL, 1 - _TAIL], np.cumsum(shares), density.energies)
        # Whole numbers of the sample's own bins, or the bars would beat against them.
        width = BIN_WIDTH * max(1, round((high - low) / BIN_WIDTH / _BARS))
        edges = width * np.arange(np.floor(low / width), np.ceil(high / width) + 2)
        heights = np.histogram(density.energies, edges, weights=shares)[0] / width
        label = f"{neighbour} around {centre}"
        if temperature and density.reweighted(temperature, factor).effective_size < ENOUGH:
            label += " (not converged)"
        style = "-" if centre == neighbour else "--"
        ax.plot(edges[:-1] + width / 2, heights, style, color=colour(index), label=plain(label))
    name = "density of states g(ε)" if temperature is None else f"P(ε) at {temperature:g} K"
    ax.set(
        xlabel="ε, half the cluster's energy (kJ/mol)", ylabel=f"{name} (mol/kJ)", ylim=(0, None)
    )
    ax.legend(frameon=False)
    return ax


def plot_curve(
    points: Sequence[ChiPoint], law: ChiLaw, critical_chi: float, ax: Axes | None
) -> Axes:
    ax = axes(ax)
    kelvins = np.array([point.temperature for point in points])
    doubtful = np.array([not point.converged for point in points])
    for index, (part, label) in enumerate(_PARTS.items()):
        estimates = [getattr(point, part) for point in points]
        values, errors = np.transpose([(found.value, found.error) for found in estimates])
        ax.errorbar(kelvins, values, errors, fmt="o", ms=4, color=colour(index), label=label)
        if index == 0 and doubtful.any():
            ax.plot(kelvins[doubtful], values[doubtful], "kx", ms=9, label="not converged")
    smooth = np.linspace(kelvins[0], kelvins[-1], 200)
    ax.plot(smooth, law(smooth), color=colour(0), label=str(law))
    ax.axhline(critical_chi, color="0.5", ls=":", label="Flory-Huggins critical χ")
    volume = points[0].reference_volume
    ax.set(xlabel="temperature (K)", ylabel=f"χ per {volume:.4g} cm³/mol")
    ax.legend(frameon=False)
    return ax
