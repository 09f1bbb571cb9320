"""From molar volumes and solubility parameters to a model, by either mapping."""

from collections.abc import Mapping
from typing import Literal, get_args

from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.interactions import Model
from mesodpd.model.units import Quantity, kelvin, magnitude
from mesodpd.param.solubility.beads import Beads
from mesodpd.param.solubility.substance import Substance
from mesodpd.param.solubility.travis import TravisBeads

MappingName = Literal["travis", "equal-pressure"]


def from_solubility(
    substances: Mapping[str, Substance | str],
    temperature: Quantity | float,
    *,
    fractions: Mapping[str, float] | None = None,
    cutoff: Quantity | None = None,
    bead_volume: Quantity | None = None,
    mapping: MappingName = "travis",
    beads: Mapping[str, int] | None = None,
) -> Model:
    """The repulsions of any number of liquids, from molar volumes v and solubility parameters δ.

    Args:
        substances: for each bead type, a `Substance` or a name to look up.
        temperature: with its unit, or a number of kelvin.
        fractions: of the beads, equal by default. They set the model's density, N_A r_c³/Σ x v.
        cutoff: r_c; by default (3 v_max/N_A)^⅓, so that no pure liquid is below a density of 3.
        bead_volume: cuts molecules into chains of such beads, as polymers always are. The
            model's derivation gives each chain's length. Otherwise a bead is one molecule.
        mapping: "travis", the published one, or "equal-pressure", in which each pure liquid keeps
            its density and the simulated gap is that of regular-solution theory.
        beads: with "equal-pressure", cuts small molecules into so many beads each.
    """
    at = kelvin(temperature)
    length = None if cutoff is None else magnitude(cutoff, "nm", "cutoff")
    volume = None if bead_volume is None else magnitude(bead_volume, "cm^3/mol", "bead_volume")
    found: Beads
    if mapping == "equal-pressure":
        from mesodpd.param.solubility.equal_pressure import EqualPressureBeads

        found = EqualPressureBeads.of(substances, [at], length, volume).cut(beads or {})
    elif mapping != "travis":
        hint = suggestion(mapping, get_args(MappingName))
        raise InputError(f"There is no mapping {mapping!r}. {hint}")
    elif beads is not None:
        raise InputError('beads goes with mapping="equal-pressure"; otherwise set bead_volume.')
    else:
        found = TravisBeads.of(substances, [at], length, volume)
    return found.model(at, dict.fromkeys(substances, 1.0) if fractions is None else fractions)
