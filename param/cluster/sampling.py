"""Akkermans's cluster method: from molecules to a sample, and to χ."""

from dataclasses import fields
from itertools import product
from pathlib import Path
from typing import Any

from mesodpd.model.errors import require_count
from mesodpd.model.units import ROOM_TEMPERATURE, Quantity, kelvin
from mesodpd.param.cluster.combination import check_parameters
from mesodpd.param.cluster.component import Component, Molecules, named_molecules
from mesodpd.param.cluster.convergence import MOST_CLUSTERS, Goal, Progress, converge
from mesodpd.param.cluster.molecule import Molecule, MoleculeSource
from mesodpd.param.cluster.sample import ClusterChi, ClusterSample
from mesodpd.param.cluster.sampler import Sampler, worker_threads
from mesodpd.param.cluster.settings import ClusterSettings, require_choice


def cluster_chi(
    first: MoleculeSource,
    second: MoleculeSource,
    temperature: float | Quantity = ROOM_TEMPERATURE,
    **options: Any,
) -> ClusterChi:
    """χ of two molecules or repeat units, each given as SMILES, a structure file or a Molecule.

    `options` are those of `sample_clusters`.
    """
    return sample_clusters([first, second], temperature, **options).chi()


def sample_clusters(
    molecules: Molecules,
    temperature: float | Quantity = ROOM_TEMPERATURE,
    *,
    error: float | None = None,
    clusters: int | None = None,
    most_clusters: int = MOST_CLUSTERS,
    resampling: bool | None = None,
    seed: int = 0,
    threads: int | None = None,
    cache: str | Path | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> ClusterSample:
    """Clusters of every ordered combination of the molecules, for χ at any temperature.

    Args:
        molecules: a list, whose members are then called A, B and so on, or a mapping from names.
        temperature: the lowest at which χ is wanted.
        error: sample until each χ has this standard error, 0.02 by default, and each
            combination an effective sample size of 1000; but no more than `most_clusters` each.
        clusters: a fixed number for each combination, in place of an error.
        resampling: whether to grow resampled populations; by default where reweighting starves.
        threads: by default one for each core. The sample does not depend on it.
        cache: a folder in which the sample is kept, and found again by the same call.
        progress: is called with a line of text after each round.
        settings: the fields of `ClusterSettings`, such as `force_field="uff"` or `attempts=1`.
    """
    goal = Goal(kelvin(temperature), error, clusters, most_clusters, resampling)
    known = [field.name for field in fields(ClusterSettings)]
    chosen = ClusterSettings(
        **{require_choice("setting", k, known): v for k, v in settings.items()}
    )
    require_count("seed", seed, least=0)
    named = named_molecules(molecules)
    for molecule in named.values():
        check_parameters(molecule, chosen)

    def sample() -> ClusterSample:
        return _sample(named, chosen, goal, seed, threads, progress or (lambda line: None))

    if cache is None:
        return sample()
    from mesodpd.param.cluster.store import cached

    return cached(Path(cache), named, (chosen, goal, seed), sample)


def _sample(
    named: dict[str, Molecule],
    settings: ClusterSettings,
    goal: Goal,
    seed: int,
    threads: int | None,
    progress: Progress,
) -> ClusterSample:
    distinct = {molecule.identity: molecule for molecule in named.values()}
    with worker_threads(threads) as pool:
        progress("searching for conformers")
        samplers = {
            (c, d): Sampler(distinct[c], distinct[d], settings, seed)
            for c, d in product(sorted(distinct), repeat=2)
        }
        converge(samplers, goal, settings.weight_factor, pool, progress)
    found = {key: sampler.density_of_states() for key, sampler in samplers.items()}
    components = {name: Component.of(distinct[one.identity]) for name, one in named.items()}
    densities = {
        (c, d): found[named[c].identity, named[d].identity] for c, d in product(named, repeat=2)
    }
    return ClusterSample(components, densities, settings, goal.temperature, goal.error, seed)
