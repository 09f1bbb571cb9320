"""Groot and Warren's route from Flory-Huggins χ to DPD repulsions."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import combinations
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError, require_finite, require_positive, suggestion
from mesodpd.model.interactions import Derived, Model
from mesodpd.model.pairs import Pair, pair_matrix, require_known_types, types_in
from mesodpd.model.units import BOLTZMANN, Quantity, kelvin, magnitude
from mesodpd.param import chi_slope
from mesodpd.param.bead_scales import bead_scales, particle_volume
from mesodpd.param.chains import Chains, has_own_springs
from mesodpd.param.chi_slope import Slope
from mesodpd.param.equation_of_state import ALPHA, USUAL_DENSITY

SlopeName: TypeAlias = Literal["binodal", "dilute", "critical", "matched"]
ChiValue: TypeAlias = float | Callable[[float], float]
"""A number, or a function of the temperature in kelvin such as `theory.ChiLaw`."""

_LOWEST_USUAL_DENSITY = 2.0  # the equation of state is far from quadratic below it
_LINEAR_UP_TO = 8.0  # χ; there the real χ has fallen a tenth below the straight line


def from_chi(
    chi: Mapping[Pair, ChiValue] | ArrayLike,
    *,
    density: float = USUAL_DENSITY,
    chain_lengths: float | Mapping[str, float] = 1,
    temperature: float | Quantity | None = None,
    like_repulsion: float | None = None,
    compressibility: float | Quantity | None = None,
    slope: float | SlopeName = "binodal",
    reference_volume: Quantity | None = None,
    bead_volume: Quantity | None = None,
    bead_mass: Quantity | None = None,
    kT: float = 1.0,
    types: Sequence[str] | None = None,
    fractions: Mapping[str, float] | None = None,
    copolymers: Collection[str] = (),
    **model_fields: Any,
) -> Model:
    """Repulsions a_AB = a + kT χ_AB / slope, for any number of bead types of one volume.

    Args:
        chi: χ of every unlike pair, per bead unless `reference_volume` is given; or a
            symmetric matrix in the order of `types`.
        density: beads, not chains, per r_c³.
        chain_lengths: beads in a molecule, for all types or by type. A pair takes the slope
            of chains if either type is in one.
        temperature: kelvin, or a quantity such as "25 degC".
        like_repulsion: a; by default 75 kT/ρ, which gives water's compressibility.
        compressibility: sets a = kT (κ⁻¹ − 1)/(0.2 ρ) instead. Either the dimensionless κ⁻¹,
            16 for water, or an isothermal compressibility such as "0.45 / GPa".
        slope: χ kT/Δa as a number, or what it is to reproduce: coexisting compositions
            ("binodal"), infinite dilution ("dilute") or the critical point ("critical").
            "matched" gives Flory-Huggins's gap for each pair's own chain lengths, and to that
            end also raises the like repulsion of the longer chain.
        reference_volume: what `chi` is given per, such as "0.1 nm^3" or "60 cm^3/mol".
        bead_volume: χ is rescaled to it, and it sets the physical scales. Either volume
            defaults to the other.
        bead_mass: such as "54 g/mol", for the unit of time.
        types: the order of the bead types; by default, as they appear in `chi`.
        fractions: each type's share of the beads in the box, on which a matched repulsion of
            unequal chains depends a little; by default the middle of the gap.
        copolymers: the types that share a molecule with another type, and so have no gap.
        model_fields: further arguments of `Model`, such as `bond` or `friction`.

    The model's `derivation` lists each χ with its reference volume, and the slope used.
    """
    density, kT = require_positive("density", density), require_positive("kT", kT)
    absolute = None if temperature is None else kelvin(temperature)
    names, given = _chi_matrix(chi, types, absolute)
    chains = Chains.of(names, chain_lengths, fractions, copolymers)
    volume, reference = _volumes(bead_volume, reference_volume)
    like = _like_repulsion(like_repulsion, compressibility, density, kT, volume, absolute)
    if model_fields.get("cutoff", 1) != 1:
        raise InputError("The slopes of χ hold for a cutoff of 1; set bead_volume for a length.")

    steps, warnings = [like], _density_warnings(density)
    likes = np.full(len(names), like.value)
    if slope == "matched":
        likes *= [chains.stiffer(name) for name in names]
        steps += [
            Derived(f"like repulsion {name}", float(own), "", "a exp(0.6 (1/√N_shortest − 1/√N))")
            for name, own in zip(names, likes, strict=True)
            if own != like.value
        ]
        warnings += chains.beyond_the_law(model_fields, kT)
    repulsion = np.diag(likes)
    for (i, a), (j, b) in combinations(enumerate(names), 2):
        steps += _chi_steps(f"{a}-{b}", given[i, j], volume, reference, density)
        per_bead = steps[-1].value
        if slope == "matched":
            excess, doubts = chains.matched_excess((a, b), per_bead, density, like.value / kT)
            cross, equation = np.sqrt(likes[i] * likes[j]) + kT * excess.value, "√(a_i a_j) + Δa"
            steps.append(excess)
        else:
            used = _slope(slope, per_bead, density, like.value / kT, max(chains.pair(a, b)) > 1)
            cross, equation = like.value + kT * per_bead / used.value, "a + kT χ / slope"
            steps.append(Derived(f"slope {a}-{b}", used.value, "χ kT/Δa", used.source))
            doubts = list(used.warnings)
            if slope == "binodal" and not doubts and not has_own_springs(model_fields, kT):
                doubts += chains.missed_by_published_slope((a, b), per_bead, density)
        repulsion[i, j] = repulsion[j, i] = cross
        steps.append(Derived(f"repulsion {a}-{b}", float(cross), "", equation))
        warnings += [*doubts, *_pair_warnings(f"{a}-{b}", per_bead, cross, slope)]
    if volume is not None:
        model_fields["scales"], scale_steps = bead_scales(volume, density, kT, absolute, bead_mass)
        steps += scale_steps
    elif bead_mass is not None:
        raise InputError("bead_mass sets the unit of time together with bead_volume; give both.")
    return Model(
        repulsion,
        types=names,
        density=density,
        derivation=[*model_fields.pop("derivation", ()), *steps],
        warnings=[*model_fields.pop("warnings", ()), *dict.fromkeys(warnings)],
        **model_fields,
    )


def beads_per_reference(bead_volume: Quantity | None, reference_volume: Quantity | None) -> float:
    """How many beads fill the volume that χ is given per."""
    volume, reference = _volumes(bead_volume, reference_volume)
    return reference / volume if volume and reference else 1.0


def _chi_matrix(
    chi: Mapping[Pair, ChiValue] | ArrayLike, types: Sequence[str] | None, temperature: float | None
) -> tuple[tuple[str, ...], FloatArray]:
    if types is not None and isinstance(chi, list | tuple | np.ndarray):
        matrix = pair_matrix("chi", chi, types)
        chi = {(types[i], types[j]): float(value) for (i, j), value in np.ndenumerate(matrix)}
    if not isinstance(chi, Mapping) or not (chi or types):
        raise InputError(
            "chi needs a value for each unlike pair, as in {('A', 'B'): 0.8}, or a matrix together "
            "with `types`."
        )
    names = types_in(chi)
    if types is not None:
        require_known_types("chi", names, types)
        names = tuple(types)
    values = {(name, name): 0.0 for name in names}
    for (a, b), value in chi.items():
        if callable(value):
            if temperature is None:
                raise InputError(f"χ of {a}-{b} depends on temperature; give `temperature`.")
            value = value(temperature)
        values[a, b] = require_finite(f"chi of {a}-{b}", value)
        if a == b and value != 0:
            raise InputError(f"χ of {a} with itself is 0 by definition, not {value:g}; remove it.")
    return names, pair_matrix("chi", values, names)


def _volumes(
    bead: Quantity | None, reference: Quantity | None
) -> tuple[float | None, float | None]:
    volume = None if bead is None else particle_volume(bead, "bead_volume")
    if reference is None:
        return volume, volume
    per = particle_volume(reference, "reference_volume")
    return volume or per, per


def _like_repulsion(
    given: float | None,
    compressibility: float | Quantity | None,
    density: float,
    kT: float,
    volume: float | None,
    temperature: float | None,
) -> Derived:
    name = "like repulsion"
    if given is not None and compressibility is not None:
        raise InputError("like_repulsion and compressibility set the same thing; keep one.")
    if given is not None:
        return Derived(name, require_positive("like_repulsion", given), "", "a, as given")
    if compressibility is None:
        return Derived(name, chi_slope.WATER_LIKE * kT / density, "", "a = 75 kT/ρ, as for water")
    if isinstance(compressibility, int | float):
        stiffness = require_finite("compressibility", compressibility)
    elif volume is None or temperature is None:
        raise InputError("A compressibility with a unit needs bead_volume and temperature too.")
    else:
        per_pascal = magnitude(compressibility, "1/Pa", "compressibility")
        stiffness = (
            volume / BOLTZMANN / temperature / require_positive("compressibility", per_pascal)
        )
    if stiffness <= 1:
        raise InputError(
            f"compressibility gives κ⁻¹ = {stiffness:.3g}, which must exceed an ideal gas's 1. "
            'A bare number is the dimensionless κ⁻¹, 16 for water; otherwise write "0.45 / GPa".'
        )
    value = kT * (stiffness - 1) / (2 * ALPHA * density)
    return Derived(name, value, "", f"a = kT (κ⁻¹ − 1)/(0.2 ρ), κ⁻¹ = {stiffness:.4g}")


def _chi_steps(
    pair: str, chi: float, volume: float | None, reference: float | None, density: float
) -> list[Derived]:
    """χ as given and, last, per bead."""
    if volume is None or reference is None:
        return [
            Derived(
                f"χ {pair}", float(chi), f"per bead, of volume {1 / density:.4g} r_c³", "as given"
            )
        ]
    unit = f"per bead, of volume {volume * 1e27:.4g} nm³"
    if volume == reference:
        return [Derived(f"χ {pair}", float(chi), unit, "as given")]
    return [
        Derived(f"given χ {pair}", float(chi), f"per {reference * 1e27:.4g} nm³", "as given"),
        Derived(f"χ {pair}", float(chi * volume / reference), unit, "χ v_bead / v_reference"),
    ]


def _slope(choice: float | str, chi: float, density: float, like: float, chains: bool) -> Slope:
    match choice:
        case "binodal":
            return chi_slope.binodal_slope(density, like, chains)
        case "critical":
            return chi_slope.critical_slope(density, like, chains)
        case "dilute":
            return chi_slope.dilute_slope(chi, density, like, chains)
        case str():
            hint = suggestion(choice, get_args(SlopeName))
            raise InputError(f"slope is a number or a name, and there is no {choice!r}. {hint}")
    return Slope(require_positive("slope", choice), "as given")


def _density_warnings(density: float) -> list[str]:
    if density >= _LOWEST_USUAL_DENSITY:
        return []
    return [
        f"A density of {density:g} is a gas rather than a liquid of beads. The density counts "
        "beads, not chains, per r_c³, and is usually 3."
    ]


def _pair_warnings(pair: str, chi: float, repulsion: float, slope: float | str) -> list[str]:
    if repulsion < 0:
        return [
            f"χ = {chi:.3g} makes {pair} attract (a = {repulsion:.3g}), which can collapse the "
            "fluid. Raise like_repulsion or use smaller beads."
        ]
    if chi > _LINEAR_UP_TO and slope in ("binodal", "critical", "matched"):
        return [
            f"χ = {chi:.3g} per bead for {pair} is beyond the range in which χ is proportional "
            "to the repulsion, and the simulation will have less. Use smaller beads, "
            'slope = "dilute" or `mesodpd calibrate`.'
        ]
    return []
