"""The keys of a substance, and molecules for a study that leaves `[[molecules]]` out."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Protocol

from pydantic import BeforeValidator

from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.molecule import Molecule
from mesodpd.study.core.keys import DataFile, Keys, Positive
from mesodpd.study.plan.parametrization import MethodInput
from mesodpd.study.plan.species import Species

_ROUNDING = 0.0101  # so that three fractions of 0.33 are a whole


def _text(value: Any) -> Any:
    """A bare number as text, so that the message for it is the one about its missing unit."""
    return str(value) if isinstance(value, int | float) else value


def table_if_name(value: Any) -> Any:
    """`A = "hexane"` is short for `A = { name = "hexane" }`."""
    return {"name": value} if isinstance(value, str) else value


Text = Annotated[str, BeforeValidator(_text)]
Values = Text | tuple[Text, ...]


class VolumeKeys(Keys):
    """How large the molecule of a substance is."""

    name: str | None = None
    """A name or CAS number, looked up with the `thermo` extra for whatever is not given here."""
    table: DataFile | None = None
    """A file with a temperature column, and columns named like these keys, with units."""
    temperatures: tuple[Text, ...] = ()
    """With these, any property below may be a list with one value for each."""
    molar_volume: Values | None = None
    """As in `"115.4 cm^3/mol"`; of a repeat unit, for a polymer."""
    repeat_units: Positive | None = None
    """Makes it a polymer, which is cut into a chain of beads."""
    molar_mass: Text | None = None
    """Of a whole molecule, for mass fractions. With `repeat_unit_mass` it makes a polymer."""
    repeat_unit_mass: Text | None = None
    """The molar mass of a repeat unit."""


class _Notations(Protocol):
    @property
    def notations(self) -> Mapping[str, str]: ...


def check_substances(inputs: MethodInput, fractions: Mapping[str, float | None]) -> None:
    """Refuse a bead type without a substance, and amounts that are given twice."""
    for bead in inputs.types:
        if bead not in fractions:
            raise InputError(
                f"interactions.substances.{bead}: is missing; every bead type needs a "
                f"substance. {suggestion(bead, fractions)}"
            )
    for bead, fraction in fractions.items():
        if inputs.species and fraction is not None:
            raise InputError(
                f"interactions.substances.{bead}.fraction: the study's molecules already "
                "have their amounts; remove it."
            )
        if not inputs.species and not bead.isidentifier():
            raise InputError(
                f"interactions.substances.{bead}: a bead type is one word, such as A or SnI4."
            )
    given = [fraction for fraction in fractions.values() if fraction is not None]
    rest = 1 - sum(given)
    if rest < -_ROUNDING or (rest > _ROUNDING and len(given) == len(fractions)):
        raise InputError(
            f"interactions.substances: the fractions add up to {sum(given):.4g}, not 1."
        )


def own_molecules(
    inputs: MethodInput, fractions: Mapping[str, float | None], mapping: _Notations | None
) -> tuple[tuple[Species, ...], dict[str, object]]:
    """The study's species; and where it has none, one for each substance, as study defaults too."""
    if inputs.species:
        return inputs.species, {}
    given = [fraction for fraction in fractions.values() if fraction is not None]
    share = max(1 - sum(given), 0) / max(len(fractions) - len(given), 1)
    amounts = {
        mapping.notations[bead] if mapping else bead: share if fraction is None else fraction
        for bead, fraction in fractions.items()
    }
    species = tuple(Species(Molecule.parse(beads), part) for beads, part in amounts.items())
    return species, {"molecules": [{"beads": b, "fraction": part} for b, part in amounts.items()]}


def other_lengths(lengths: Mapping[str, int], species: Sequence[Species]) -> list[str]:
    """Warnings for homopolymers of the study that are not as long as the mapping makes them."""
    return [
        f"{chain[0]} maps to {lengths[chain[0]]} beads, but the study's molecule has {len(chain)}; "
        "leave [[molecules]] out to use the mapping."
        for chain in (kind.molecule.beads for kind in species)
        if len(set(chain)) == 1 and lengths.get(chain[0], len(chain)) != len(chain)
    ]
