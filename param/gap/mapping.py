"""A DPD model and molecules for two liquids whose coexisting compositions are given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from mesodpd.model.composition import Constituent
from mesodpd.model.errors import InputError, require_count, require_finite, require_positive
from mesodpd.model.interactions import STANDARD_BOND, Derived, Model, Scales
from mesodpd.model.units import AVOGADRO, BOLTZMANN, Quantity, kelvin
from mesodpd.param.gap import equal_chains
from mesodpd.param.gap.law import GapBasis, Target
from mesodpd.param.gap.search import Match, closest_fluid
from mesodpd.param.gap.unlike_beads import UnlikeBeads
from mesodpd.theory.mixtures import FloryHuggins

TIME_STEP = 0.04
"""That of the calibration."""

_NOTABLE_MISS, _NOTABLE_DISTORTION = 0.01, 1.25


@dataclass(frozen=True)
class Mapped:
    """A model, and the molecules that go with it. Everything is keyed by bead type."""

    model: Model
    beads: dict[str, int]
    """The length of each molecule."""
    bead_fractions: dict[str, float]
    constituents: dict[str, Constituent]
    """What converts the simulation's beads into real fractions."""
    gap: tuple[float, float] | None
    """What the simulation is expected to give, as fractions like those that were asked for."""
    phases: tuple[dict[str, float], ...]
    """The expected bead densities in each phase; one entry where there is no gap."""

    @property
    def molecules(self) -> dict[str, float]:
        """Each molecule's notation and its share of the beads, as `System.slab` takes them."""
        return {
            name if n == 1 else f"{name}*{n}": self.bead_fractions[name]
            for name, n in self.beads.items()
        }


def from_gap(
    volumes: Mapping[str, float],
    gap: tuple[float, float] | Target | None = None,
    *,
    chi: float | None = None,
    basis: GapBasis = "mole",
    fraction: float | None = None,
    bead_fraction: float | None = None,
    beads: Mapping[str, int] | None = None,
    blend: bool = False,
    temperature: Quantity | float | None = None,
    kT: float = 1.0,
) -> Mapped:
    """The model whose simulated phases have the given compositions.

    Args:
        volumes: two bead types, each with the molar volume of its whole molecule in cm³/mol.
        gap: the first substance's fractions in the two liquids.
        chi: in place of a gap, Flory-Huggins χ per √(v₁v₂), which may be too small for one.
        basis: of `gap` and `fraction`. Use "volume" for polymers.
        fraction, bead_fraction: the first substance's share of the whole mixture, or of its beads.
            By default the two phases fill equal volumes.
        beads: the molecules' lengths, if they are not to be chosen.
        blend: whether both substances are polymers, so that neither becomes a single bead.
        temperature: for the unit of energy.
    """
    if len(volumes) != 2:
        raise InputError(f"A gap is matched for two substances, not {len(volumes)}.")
    if basis not in ("mole", "volume"):
        raise InputError(f'The basis of a gap is "mole" or "volume", not {basis!r}.')
    names = tuple(volumes)
    first, second = (require_positive(f"The molar volume of {b}", volumes[b]) for b in names)
    target = _target(gap, chi, first / second, basis)
    match = closest_fluid(first / second, target, basis, _lengths(beads, names), blend)
    fluid, densities = match.fluid, np.array(match.fluid.densities(match.strength))

    # Compositions are log odds of the first liquid's volume in the simulation.
    phases = fluid.log_odds(match.strength) + math.log(fluid.sizes[0] / fluid.sizes[1])
    share = float(expit(phases).mean())
    if bead_fraction is not None:
        share = _shifted("bead_fraction", bead_fraction, math.log(densities[1] / densities[0]))
    elif fraction is not None:
        share = _shifted("fraction", fraction, float(phases[0] - match.log_odds(basis)[0]))

    def contents(volume_share: float) -> dict[str, float]:
        return dict(
            zip(names, (densities * [volume_share, 1 - volume_share]).tolist(), strict=True)
        )

    real = np.array([first, second]) * np.exp(np.array([0.5, -0.5]) * match.distortion)
    # N_A r_c³, at which one of the smaller real molecules is one simulated molecule.
    cell_volume = float((real * densities / fluid.beads)[real.argmin()])
    density = round(sum(contents(share).values()), 4)
    like, cross, other = require_positive("kT", kT) * np.array(fluid.repulsions(match.strength))
    energy = None if temperature is None else BOLTZMANN * kelvin(temperature) / kT
    model = Model(
        [[like, cross], [cross, other]],
        types=names,
        bond=replace(STANDARD_BOND, k=STANDARD_BOND.k * kT),
        density=density,
        scales=Scales(length=math.cbrt(cell_volume * 1e-6 / AVOGADRO), energy=energy),
        derivation=_derivation(names, match, basis, cell_volume),
        warnings=_doubts(names, match, target, basis),
    )
    first_share = round(contents(share)[names[0]] / sum(contents(share).values()), 4)
    counted = (real * densities / cell_volume).tolist()
    lean, rich = expit(match.log_odds(basis)).tolist()
    return Mapped(
        model,
        dict(zip(names, fluid.beads, strict=True)),
        {names[0]: first_share, names[1]: round(1 - first_share, 4)},
        {b: Constituent(b, volumes[b], beads=n) for b, n in zip(names, counted, strict=True)},
        (lean, rich) if match.strength > 0 else None,
        tuple(map(contents, expit(phases).tolist() if match.strength > 0 else [share])),
    )


def _target(
    gap: tuple[float, float] | Target | None, chi: float | None, ratio: float, basis: GapBasis
) -> Target:
    if (gap is None) == (chi is None):
        raise InputError("Give either the two compositions of a gap, or χ.")
    if gap is not None:
        return gap if isinstance(gap, Target) else Target.of_fractions(*gap)
    theory, chi = FloryHuggins((math.sqrt(ratio), 1 / math.sqrt(ratio))), require_finite("χ", chi)
    if (binodal := theory.binodal(chi)) is None:
        return Target(chi / theory.critical_chi - 1)
    return Target.between(*(u - math.log(ratio) * (basis == "mole") for u in binodal.log_odds))


def _lengths(beads: Mapping[str, int] | None, names: tuple[str, ...]) -> tuple[int, int] | None:
    if beads is None:
        return None
    if set(beads) != set(names):
        raise InputError(f"beads needs a length for each of {' and '.join(names)}.")
    first, second = (require_count(f"The length of {name}", beads[name]) for name in names)
    if max(first, second) > equal_chains.LONGEST:
        raise InputError(
            f"A gap is matched for molecules of up to {equal_chains.LONGEST} beads, not "
            f"{max(first, second)}. Shorter chains give the same compositions, and relax sooner."
        )
    return first, second


def _shifted(name: str, fraction: float, log_odds: float) -> float:
    if not 0 <= require_finite(name, fraction) <= 1:
        raise InputError(f"{name} lies between 0 and 1, not {fraction:g}.")
    return float(expit(logit(fraction) + log_odds))


def _derivation(
    names: tuple[str, ...], match: Match, basis: GapBasis, cell_volume: float
) -> list[Derived]:
    fluid, pair = match.fluid, "-".join(names)
    like, cross, other = fluid.repulsions(match.strength)
    densities = fluid.densities(match.strength)
    unlike = isinstance(fluid, UnlikeBeads)
    like_rule = "p(a, ρ) is the standard fluid's pressure" if unlike else 'as slope = "matched"'
    length = math.cbrt(cell_volume * 1e21 / AVOGADRO)
    steps = [Derived("length unit", length, "nm", "r_c, from the molar volumes")]
    for i, name in enumerate(names):
        factor = math.exp((i - 0.5) * match.distortion)
        steps += [
            Derived(f"beads in {name}", fluid.beads[i], "", "for the gap's skew"),
            Derived(f"density of pure {name}", densities[i], "1/r_c³", "for the gap's skew"),
            Derived(f"density of {name} over the real one", factor, "", "what the skew costs"),
            Derived(f"repulsion {name}-{name}", (like, other)[i], "kT/r_c", like_rule),
        ]
    steps.append(Derived(f"repulsion {pair}", cross, "kT/r_c", "for the gap's width"))
    if match.strength > 0:
        steps += [
            Derived(f"{basis} fraction of {names[0]}, {side} liquid", x, "", "expected of DPD")
            for side, x in zip(("lean", "rich"), expit(match.log_odds(basis)).tolist(), strict=True)
        ]
    return steps


def _doubts(names: tuple[str, ...], match: Match, target: Target, basis: GapBasis) -> list[str]:
    found = []
    if match.miss(target, basis) > _NOTABLE_MISS:
        given, wanted = expit(match.log_odds(basis)), expit(target.log_odds)
        found.append(
            f"Molecules of {match.fluid.beads[0]} and {match.fluid.beads[1]} beads cannot have "
            f"this gap: expect {basis} fractions of {names[0]} of {given[0]:.3f} and "
            f"{given[1]:.3f}, for {wanted[0]:.3f} and {wanted[1]:.3f}."
        )
    if abs(match.distortion) > math.log(_NOTABLE_DISTORTION):
        ratio = match.volume_ratio
        found.append(
            f"To skew the gap as asked, a molecule of {names[0]} has "
            f"{ratio * math.exp(match.distortion):.3g} times the volume of one of {names[1]} in "
            f"the model, where the real one has {ratio:.3g}. The reported mole, mass and volume "
            "fractions are the real mixture's; densities, and the phases' shares of the box, are "
            "not."
        )
    return found
