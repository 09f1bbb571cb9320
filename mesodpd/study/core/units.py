"""The units in which results are told."""

from typing import NamedTuple

from mesodpd.model.estimate import Estimate

_NANOMETRES = 1e9
_MILLINEWTONS = 1e3


class Units(NamedTuple):
    """The symbols of the reduced units of length and energy, and their sizes where known."""

    length: str = "r_c"
    energy: str = "kT"
    metres: float | None = None
    joules: float | None = None

    def of(self, quantity: str) -> str:
        """The unit of a quantity; empty if it has none, or is not known here."""
        length, energy = self.length, self.energy
        return {
            "period": length,
            "density": f"{length}⁻³",
            "pressure": f"{energy}/{length}³",
            "energy_density": f"{energy}/{length}³",
            "tension": f"{energy}/{length}²",
            "viscosity": f"{energy} τ/{length}³",
        }.get(quantity, "")

    def length_text(self, length: Estimate) -> str:
        """A length in reduced units and, if they are known, in real ones."""
        real = f", or {length.scaled(_NANOMETRES * self.metres)} nm" if self.metres else ""
        return f"{length} {self.length}{real}"

    def tension_text(self, tension: Estimate) -> str:
        """The same for an interfacial tension."""
        text = f"{tension} {self.of('tension')}"
        if self.metres and self.joules:
            text += f", or {tension.scaled(_MILLINEWTONS * self.joules / self.metres**2)} mN/m"
        return text
