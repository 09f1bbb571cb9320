"""The substance that each kind of molecule of a state point stands for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from mesodpd.model.composition import Constituent
from mesodpd.model.molecule import Molecule
from mesodpd.study.plan.parametrization import Parametrization
from mesodpd.study.plan.species import Species
from mesodpd.study.plan.start import start_file
from mesodpd.study.schema.contents import MoleculeKeys
from mesodpd.study.schema.study import Study


def constituents_of(
    study: Study, species: Sequence[Species], answer: Parametrization
) -> tuple[Constituent, ...]:
    """One for each species, with a name of its own and its `beads` filled in.

    A molecule of one bead type is the method's substance of that type. Any other is known only
    as the simulation has it, unless its keys say more.
    """
    written = () if start_file(study) else study.molecules
    uses = Counter(name for kind in species for name in set(kind.molecule.beads))
    found = []
    for number, kind in enumerate(species):
        molecule, keys = kind.molecule, written[number] if written else None
        (first, *others) = dict.fromkeys(molecule.beads)
        aliases = () if others or uses[first] > 1 else (first,)
        one = answer.constituents.get(first) if aliases else None
        one = one or _as_simulated(molecule, keys, study, answer)
        names = (one.name, *one.other_names, *aliases)
        found.append(
            replace(
                one,
                name=(keys and keys.name) or one.name,
                molar_mass=(keys and keys.molar_mass) or one.molar_mass,
                beads=one.beads or len(molecule),
                other_names=tuple(dict.fromkeys(names)),
            )
        )
    repeats = Counter(one.name for one in found)
    return tuple(
        replace(one, name=f"{one.name} ({number})") if repeats[one.name] > 1 else one
        for number, one in enumerate(found, start=1)
    )


def _as_simulated(
    molecule: Molecule, keys: MoleculeKeys | None, study: Study, answer: Parametrization
) -> Constituent:
    model = answer.model
    # Reduced sizes must not be mixed with real ones, nor pass for those of real substances.
    reduced = not answer.constituents
    has_masses = reduced and (study.beads or not study.interactions.uses_temperature)
    has_masses = has_masses and not any(other.molar_mass for other in study.molecules)
    mass = float(model.masses[model.type_indices(molecule.beads)].sum()) if has_masses else None
    equal_beads = reduced and model.repulsion is not None and not np.ptp(model.repulsion.diagonal())
    # A matched repulsion swells some beads, which still stand for equal volumes.
    equal_beads |= reduced and getattr(study.interactions, "slope", None) == "matched"
    blocks = ((bead, len(list(run))) for bead, run in groupby(molecule.beads))
    words = keys.beads.split() if keys else [bead + f"*{n}" * (n > 1) for bead, n in blocks]
    return Constituent(" ".join(words), len(molecule) if equal_beads else None, mass)
