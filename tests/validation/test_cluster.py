"""How far the cluster method's χ can be moved, and whether its errors hold.

Every figure here is a regression value. tests/param/cluster holds the independent checks.
"""

from dataclasses import astuple

import numpy as np
import pytest

from mesodpd.param.cluster import Molecule, cluster_chi, pair_chi

HEXANE = Molecule.from_smiles("CCCCCC")
ALL_TRANS = Molecule.from_smiles("CCCCCC", conformers=1)
NITROBENZENE = Molecule.from_smiles("O=[N+]([O-])c1ccccc1")

# a, e, z and the errors of a and e, from a million plain clusters
CLUSTERS = {
    ("A", "A"): (-7.83, -8.59, 5.55, 0.01, 0.02),
    ("B", "B"): (-15.87, -21.31, 5.55, 0.04, 0.18),
    ("A", "B"): (-9.72, -10.90, 5.71, 0.01, 0.02),
    ("B", "A"): (-9.17, -10.15, 5.39, 0.01, 0.02),
}


def test_hexane_and_nitrobenzene_cluster_by_cluster():
    result = cluster_chi(ALL_TRANS, NITROBENZENE, 298, clusters=1_000_000)
    print(result)
    for pair, (a, e, z, a_error, e_error) in CLUSTERS.items():
        found = result.combinations[pair]
        print(pair, found)
        for ours, theirs, error in (
            (found.free_energy, a, a_error),
            (found.energy, e, e_error),
            (found.coordination, z, 0.003),
        ):
            assert ours.value == pytest.approx(theirs, abs=3 * np.hypot(ours.error, error))
    assert result.chi.value == pytest.approx(1.95, abs=0.1)


@pytest.mark.parametrize("seeds", [range(1, 21), range(21, 61)], ids=["twenty", "forty_more"])
def test_errors_match_the_scatter_between_seeds(seeds):
    results = [cluster_chi(HEXANE, NITROBENZENE, 298, error=0.03, seed=seed) for seed in seeds]
    for name in ("chi", "chi_energy", "chi_entropy"):
        values, errors, _ = np.transpose([astuple(getattr(r, name)) for r in results])
        scatter, reported = values.std(ddof=1), np.sqrt(np.mean(errors**2))
        print(f"{name}: mean {values.mean():.3f}, scatter {scatter:.4f}, reported {reported:.4f}")
        assert 0.7 < scatter / reported < 1.4
    assert all(result.converged for result in results)
    assert np.mean([result.chi.value for result in results]) == pytest.approx(1.95, abs=0.1)


# χ and its error as commit eec7851 gives them, with error=0.05 and seed=100.
@pytest.mark.parametrize(
    ("settings", "expected", "error"),
    [
        ({"force_field": "uff"}, 4.428, 0.025),
        ({"force_field": "dreiding"}, 5.137, 0.025),
        ({"force_field": "uff", "charges": "mmff94"}, 1.998, 0.025),
        ({"force_field": "dreiding", "charges": "mmff94"}, 2.400, 0.028),
        ({"charges": "none"}, 0.225, 0.026),
        ({"radii": "bondi"}, 3.818, 0.024),
        ({"radius_scale": 0.95}, 2.388, 0.023),
        ({"radius_scale": 1.05}, 1.601, 0.016),
        ({"attempts": 10}, 1.650, 0.022),
        ({"attempts": 50}, 2.339, 0.020),
        ({"weight_factor": 1}, 1.070, 0.028),
    ],
    ids=str,
)
def test_sensitivity_to_the_settings(settings, expected, error):
    result = cluster_chi(ALL_TRANS, NITROBENZENE, 298, error=0.03, **settings)
    print(settings, result)
    assert result.chi.value == pytest.approx(expected, abs=3 * np.hypot(result.chi.error, error))


def test_sensitivity_of_a_blend_to_what_the_paper_leaves_open():
    def blend(conformer_seed):
        units = ("*CC(*)c1ccccc1", "*CC(*)(C)C(=O)OC")
        return [Molecule.from_smiles(unit, seed=conformer_seed) for unit in units]

    usual = blend(0)
    default = cluster_chi(*usual, 298)
    print("neighbours", default)
    for end_units in ("both", "none", "dummies"):
        # Whole trimers bind so strongly that converging them takes many minutes.
        print(end_units, cluster_chi(*usual, 298, end_units=end_units, most_clusters=16_000))
    other = cluster_chi(*blend(1), 298)
    print("another conformer search:", other)
    assert default.converged
    assert other.converged


@pytest.mark.parametrize(
    ("settings", "kcal"),
    [
        ({}, 0.37),
        ({"force_field": "uff"}, 1.01),
        ({"force_field": "dreiding"}, 1.55),
        ({"force_field": "dreiding", "charges": "none"}, 0.43),
        ({"force_field": "dreiding", "charges": "none", "average": "accepted"}, 0.08),
    ],
    ids=str,
)
def test_exchange_energy_of_the_pair_method(settings, kcal):
    result = pair_chi(ALL_TRANS, NITROBENZENE, 298, pairs=1_000_000, **settings)
    found = result.exchange_energy.scaled(1 / 4.184)
    print(settings, f"Δw = {found} kcal/mol;", result)
    assert found.value == pytest.approx(kcal, abs=0.005 + 3 * np.sqrt(2) * found.error)


def test_sensitivity_to_where_a_polar_chain_is_cut():
    result = cluster_chi("*COC*", "*CC(*)(C)C(=O)OC", 298, error=0.03)
    print("PEO, cut between its carbons, with PMMA:", result)
    assert result.converged
