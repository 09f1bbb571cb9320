"""What UNIFAC says of one pair at one temperature."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mesodpd.model.composition import Basis
from mesodpd.model.estimate import Estimate
from mesodpd.model.units import ROOM_TEMPERATURE, Quantity, kelvin
from mesodpd.param import expected_errors as errors
from mesodpd.param.cluster.constants import molar_volume
from mesodpd.param.unifac.activity import TEMPERATURES, Unifac
from mesodpd.param.unifac.anchor import Anchor
from mesodpd.param.unifac.binary import Binary
from mesodpd.theory.chi_law import ChiLaw
from mesodpd.theory.diagram_plot import CriticalPoint, PhaseDiagram, plot_phase_diagram
from mesodpd.theory.mixtures import FractionPair

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AROUND = 60.0  # K, the default range on either side of a temperature
_NEARBY = 150.0  # K; critical points this close widen that range
_ROWS = 9


@dataclass(frozen=True, eq=False, repr=False)
class UnifacChi:
    """The result of `unifac_chi`. Fractions are those of the first substance."""

    temperature: float
    binary: Binary
    anchor: Anchor | None = None
    shift: float = 0.0
    """What the anchor added to χ."""
    anchor_warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        first, second = self.binary.model.compounds
        lines = [
            f"χ({first}, {second}) = {self.chi.value:.3g} at {self.temperature:g} K, per "
            f"{self.reference_volume:.4g} cm³/mol, by {self.method}",
            "ln γ∞ = {:.3g} (first in second) and {:.3g}".format(*self.ln_gamma),
            f"expected error: {self.expected_error or 'not known'}",
        ]
        return "\n".join([*lines, *(f"warning: {text}" for text in self.warnings)])

    @property
    def method(self) -> str:
        """The table, and the anchor if there is one."""
        anchored = f", anchored to {self.anchor} (χ {self.shift:+.2g})" if self.anchor else ""
        return self.binary.model.title + anchored

    @property
    def ln_gamma(self) -> tuple[float, float]:
        """The first infinitely dilute in the second, and the reverse, by mole fractions."""
        return self.binary.ln_gamma(self.temperature)

    @property
    def chi(self) -> Estimate:
        """Per `reference_volume`. Nothing is sampled, so its error is the expected one.

        For a polymer and its solvent it is that of a trace of solvent in the melt. Otherwise it
        matches the free energy of mixing at equal volumes.
        """
        error = self.expected_error
        return Estimate(self.binary.quoted_chi(self.temperature), error.size if error else math.nan)

    @property
    def reference_volume(self) -> float:
        """In cm³/mol: a polymer's solvent's, or else the mean of the two substances'."""
        return self.binary.reference_volume

    @cached_property
    def kind(self) -> str:
        """The kind of pair that the expected error is for."""
        return errors.kind_of_pair(*(part.smiles for part in self.binary.model.compounds))

    @property
    def expected_error(self) -> errors.ExpectedError | None:
        """Of the prediction without an anchor; near an anchor it is smaller."""
        return errors.expected_error(errors.UNIFAC, self.kind)

    @property
    def warnings(self) -> tuple[str, ...]:
        unreliable = () if self.anchor else errors.kind_warnings(self.kind)
        return (*self.binary.model.warnings(self.temperature), *self.anchor_warnings, *unreliable)

    def per(self, volume: float | Quantity) -> Estimate:
        """χ for another reference volume: cm³/mol, or a quantity such as "0.1 nm^3"."""
        return self.chi.scaled(molar_volume(volume, "The reference volume") / self.reference_volume)

    def at(self, temperature: float | Quantity) -> UnifacChi:
        """The same pair at another temperature."""
        return replace(self, temperature=kelvin(temperature))

    def binodal(self, basis: Basis = "mole") -> FractionPair | None:
        """The two liquids that coexist, by "mole", "mass" or "volume"; None if they mix."""
        return self.binary.binodal(self.temperature, basis)

    @property
    def critical_points(self) -> tuple[CriticalPoint, ...]:
        """Those from 150 to 700 K, the coldest first, with their volume fractions."""
        return self.binary.critical_points

    @property
    def temperatures(self) -> list[float]:
        """A range around this temperature, and around the critical points near it."""
        near = [p.level for p in self.critical_points if abs(p.level - self.temperature) < _NEARBY]
        low = min([self.temperature - _AROUND, *(level - _AROUND / 2 for level in near)])
        high = max([self.temperature + _AROUND, *(level + _AROUND / 4 for level in near)])
        return [float(at) for at in np.linspace(low, high, _ROWS).round().clip(*TEMPERATURES)]

    def law(self, temperatures: Sequence[float | Quantity] | None = None) -> ChiLaw:
        """χ(T) = A + B/T + C/T², fitted at these temperatures or at `self.temperatures`."""
        kelvins = self.temperatures if temperatures is None else list(map(kelvin, temperatures))
        return ChiLaw.fit(kelvins, [self.binary.quoted_chi(at) for at in kelvins])

    def diagram(
        self, temperatures: tuple[float, float] | None = None, basis: Basis | None = None
    ) -> PhaseDiagram:
        """UNIFAC's own binodal and spinodal; by default by mole, and with a polymer by volume."""
        span = temperatures or (self.temperatures[0], self.temperatures[-1])
        return self.binary.diagram(span, basis or self.basis)

    @property
    def basis(self) -> Literal["mole", "volume"]:
        """The kind of fraction that suits the pair."""
        return "volume" if any(part.is_polymer for part in self.binary.model.compounds) else "mole"

    def plot(self, ax: Axes | None = None) -> Axes:
        """The phase diagram."""
        name = self.binary.model.compounds[0].identity.name
        return plot_phase_diagram([self.diagram()], component=name, ax=ax)

    def record(self) -> dict[str, Any]:
        """The entries for a JSON file."""
        gaps = {basis: self.binodal(basis) for basis in ("mole", "volume")}
        return {
            "method": self.method,
            "temperature": self.temperature,
            "chi": self.chi,
            "reference_volume": self.reference_volume,
            "ln_gamma": self.ln_gamma,
            "expected_error": self.expected_error,
            "binodal": {f"{k}_fractions": gap and [gap.lean, gap.rich] for k, gap in gaps.items()},
        }


def unifac_chi(
    first: str,
    second: str,
    temperature: float | Quantity = ROOM_TEMPERATURE,
    *,
    anchor: Anchor | None = None,
    repeat_units: Sequence[float | None] | None = None,
    volumes: Sequence[float | Quantity | None] | None = None,
    table: str | None = None,
) -> UnifacChi:
    """γ∞, χ and the binodal of two substances, each given as SMILES, a name or a repeat unit.

    Args:
        anchor: one measurement that the prediction is moved to meet.
        repeat_units: for each substance, the length of a polymer's chain or None; by default 100.
        volumes: for each, the molar volume of a molecule or repeat unit, or None to look it up.
        table: "dortmund", "dortmund-2.0", "original" or "original-2.0"; by default the one that
            scored best for such a pair, and covers it.
    """
    given = [None if v is None else molar_volume(v, "volumes") for v in volumes or (None, None)]
    return predict_pair(Unifac.of([first, second], repeat_units, given, table), temperature, anchor)


def predict_pair(model: Unifac, temperature: float | Quantity, anchor: Anchor | None) -> UnifacChi:
    """The same for a model of two components that has been made already."""
    binary, at = Binary(model), kelvin(temperature)
    binary.ln_gamma(at)  # so that a temperature out of range is refused now
    if anchor is None:
        return UnifacChi(at, binary)
    if anchor.temperature is None and not anchor.is_critical:
        anchor = replace(anchor, temperature=at)
    shift = anchor.shift(binary)
    return UnifacChi(at, binary.shifted(shift), anchor, shift, anchor.warnings(binary))
