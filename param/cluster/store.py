"""Samples on disk."""

import hashlib
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

from rdkit import rdBase

from mesodpd.model.errors import InputError
from mesodpd.model.locks import in_turn
from mesodpd.param.cluster.molecule import Molecule
from mesodpd.param.cluster.sample import ClusterSample
from mesodpd.param.cluster.sample_data import FORMAT


def renamed(sample: ClusterSample, molecules: Mapping[str, Molecule]) -> ClusterSample:
    """The part of a sample that holds these molecules, under their names."""
    by_identity = {part.identity: name for name, part in sample.components.items()}
    for molecule in molecules.values():
        if molecule.identity not in by_identity:
            held = " and ".join(part.smiles for part in sample.components.values())
            raise InputError(
                f"The sample holds {held}, but not these conformers of {molecule.smiles}."
            )
    old = {name: by_identity[molecule.identity] for name, molecule in molecules.items()}
    return replace(
        sample,
        components={name: sample.components[old[name]] for name in old},
        densities={(c, d): sample.densities[old[c], old[d]] for c, d in product(old, repeat=2)},
    )


def cached(
    folder: Path,
    molecules: Mapping[str, Molecule],
    recipe: object,
    make: Callable[[], ClusterSample],
) -> ClusterSample:
    """The sample that this recipe once made, or else a new one, which is kept if there is room.

    Processes that want the same sample wait for the first, and a damaged file is made again.
    """
    identities = sorted({molecule.identity for molecule in molecules.values()})
    key = repr((FORMAT, rdBase.rdkitVersion, identities, recipe))
    path = folder / f"clusters-{hashlib.sha256(key.encode()).hexdigest()[:16]}.h5"
    with in_turn(path.with_suffix(".lock"), patience=math.inf):
        with suppress(InputError):
            return renamed(ClusterSample.load(path), molecules)
        sample = make()
        with suppress(OSError, InputError):
            path.unlink(missing_ok=True)  # a damaged one
            sample.save(path)
        return sample
