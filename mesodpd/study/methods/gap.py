"""A state point's interactions from the gap that they are to have, for any method that knows it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mesodpd.model.composition import Constituent
from mesodpd.model.errors import InputError
from mesodpd.param.gap.law import GapBasis, Target
from mesodpd.param.gap.mapping import TIME_STEP, from_gap
from mesodpd.study.methods.substances import check_substances
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.plan.species import binary_blend


def parametrize_gap(
    inputs: MethodInput,
    pair: Sequence[Constituent],
    gap: tuple[float, float] | Target | None = None,
    *,
    chi: float | None = None,
    basis: GapBasis = "mole",
    fraction: float | None = None,
    beads: Mapping[str, int] | None = None,
    blend: bool = False,
) -> Parametrization:
    """The model, the molecules and the expected phases. The arguments are those of `from_gap`.

    `pair` is named by bead type. The study's own two homopolymers take the place of `beads`.
    """
    names = [one.name for one in pair]
    check_substances(inputs, dict.fromkeys(names) | {names[0]: fraction})
    own = binary_blend(inputs.species)
    try:
        mapped = from_gap(
            {one.name: one.molar_volume or 0.0 for one in pair},
            gap,
            chi=chi,
            basis=basis,
            fraction=fraction,
            bead_fraction=inputs.bead_fractions.get(names[0], 0.0) if inputs.species else None,
            beads=dict(zip(own.types, own.lengths, strict=True)) if own else beads,
            blend=blend,
            temperature=inputs.temperature,
            kT=inputs.kT,
        )
    except InputError as mistake:
        raise InputError(f"interactions: {mistake}") from None
    defaults: dict[str, object] = {"run": {"dt": TIME_STEP / inputs.kT**0.5}}
    if not inputs.species:
        defaults["molecules"] = [{"beads": b, "fraction": x} for b, x in mapped.molecules.items()]
    keys, doubts = inputs.study.interactions, []
    matched_for = " and ".join(mapped.molecules)
    as_matched = not inputs.species or (own and all(one.is_linear for one in own.molecules))
    if not as_matched:
        doubts.append(
            f"The repulsions give the gap for the molecules {matched_for}. The study's other "
            "molecules are built from the same beads, which is a prediction."
        )
    if max(mapped.beads.values()) > 1 and (keys.bond or keys.bonds or keys.angle or keys.angles):
        doubts.append("The gap was matched for the standard bond and no angles; others move it.")
    return Parametrization(
        mapped.model.replace(warnings=(*mapped.model.warnings, *doubts)),
        defaults=defaults,
        constituents={b.name: replace(b, beads=mapped.constituents[b.name].beads) for b in pair},
        expected_phases=mapped.phases if as_matched else None,
    )
