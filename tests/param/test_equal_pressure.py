import numpy as np
import pytest
from scipy.spatial import ConvexHull

from mesodpd.model.errors import InputError
from mesodpd.param import Substance, from_solubility
from mesodpd.study import parametrize_study


def liquid(volume, delta):
    return {"molar_volume": f"{volume} cm^3/mol", "solubility_parameter": f"{delta} MPa^0.5"}


def hansen(*parts):
    return Substance(molar_volume="100 cm^3/mol", hansen=[f"{part} MPa^0.5" for part in parts])


def point(substances, **keys):
    interactions = {"method": "solubility", "mapping": "equal-pressure", "substances": substances}
    study = {"temperature": "300 K", "interactions": interactions, **keys}
    return parametrize_study(study).sweep.points[0]


def derived(model, name):
    return next(step.value for step in model.derivation if step.name == name)


def test_the_largest_bead_is_the_standard_fluid_and_the_other_has_its_pressure():
    tin, silicon = Substance(**liquid(158.8, 21.2)), Substance(**liquid(129.4, 13.8))
    model = from_solubility({"Sn": tin, "Si": silicon}, "88 degC", mapping="equal-pressure")
    assert derived(model, "density of pure Si") == pytest.approx(3 * 158.8 / 129.4)
    assert model.repulsion.diagonal() == pytest.approx([25, 15.57], abs=0.01)
    assert not model.warnings


def test_like_liquids_mix_ideally():
    same = Substance(**liquid(100, 18))
    model = from_solubility({"A": same, "B": same}, 300, mapping="equal-pressure")
    assert model.repulsion.tolist() == [[25, 25], [25, 25]]


def test_hansens_parts_are_weighted_and_the_plain_sum_is_warned_of():
    pair = {"A": hansen(15, 0, 0), "B": hansen(17, 6, 4)}
    weighted, plain = (from_solubility(pair, 300, mapping=m) for m in ("equal-pressure", "travis"))
    per_megapascal = 100 / (8.314462 * 300)
    assert derived(weighted, "χ A-B") == pytest.approx(0.6 * (4 + 36 / 4 + 16 / 4) * per_megapascal)
    assert derived(plain, "χ A-B") == pytest.approx(56 * per_megapascal)
    assert not weighted.warnings
    assert any("equal weights" in text for text in plain.warnings)


@pytest.mark.parametrize("mapping", ["travis", "equal-pressure"])
def test_hydrogen_bonds_are_warned_of(mapping):
    def warns(**pair):
        found = from_solubility(pair, 298.15, mapping=mapping, bead_volume="50 cm^3/mol").warnings
        return any("hydrogen bonds" in text for text in found)

    assert warns(A=hansen(15, 0, 0), B=hansen(16, 6, 16))
    assert warns(A=Substance(**liquid(58, 26.5)), B=Substance(**liquid(60, 20)))
    assert not warns(A=hansen(15, 0, 0), B=hansen(15.5, 10.4, 7))
    pytest.importorskip("thermo")
    assert warns(W="water", E="ethanol")
    assert not warns(A="hexane", B="nitrobenzene")


@pytest.mark.parametrize("ratio", [1.2, 1.6, 2.05, 3.2, 5.0])
def test_the_expected_gap_is_the_regular_solutions(ratio):
    """The theory's gap is found here from the convex hull of its free energy."""
    small, x = 50.0, np.linspace(1e-5, 1 - 1e-5, 20_001)
    volume = small * (ratio * x + 1 - x)
    squared = 2.7 * 8.314462 * 300 / (small * (ratio + 1) / 2)
    heat = ratio * small**2 * x * (1 - x) / volume * squared / (8.314462 * 300)
    hull = ConvexHull(np.column_stack([x, x * np.log(x) + (1 - x) * np.log(1 - x) + heat]))
    corners = np.sort(x[hull.vertices])
    wanted = corners[np.diff(corners).argmax() :][:2]

    found = point({"A": liquid(ratio * small, 14), "B": liquid(small, 14 + squared**0.5)})
    lengths = [len(kind.molecule) for kind in found.species]
    counts = np.array([list(phase.values()) for phase in found.parametrization.expected_phases])
    counts /= lengths
    assert counts[:, 0] / counts.sum(axis=1) == pytest.approx(wanted, abs=0.02)
    per_molecule = 6.02214e23 * (100 * found.model.scales.length) ** 3 * lengths[0]
    assert per_molecule / derived(found.model, "density of pure A") == pytest.approx(
        ratio * small, 1e-4
    )
    assert [one.beads for one in found.constituents] == pytest.approx(lengths)


def test_the_studys_own_single_beads_are_kept_with_a_warning():
    substances = {"A": liquid(150, 14), "B": liquid(50, 22)}
    found = point(substances, molecules=[{"beads": "A", "fraction": 0.2}, {"beads": "B"}])
    assert derived(found.model, "density of pure B") == pytest.approx(9)
    assert any("skewed otherwise" in text for text in found.model.warnings)


def test_three_liquids_and_a_polymer_share_one_pressure():
    polymer = liquid(100, 19) | {"repeat_units": 12}
    found = point({"P": polymer, "S": liquid(100, 18), "N": liquid(80, 25)})
    assert [len(kind.molecule) for kind in found.species] == [13, 1, 1]
    a = found.model.repulsion
    excess = a - np.sqrt(np.outer(a.diagonal(), a.diagonal()))
    assert excess[1, 2] > excess[0, 2] > excess[0, 1]


def test_beads_too_unlike_for_one_pressure_are_refused():
    pair = {"A": Substance(**liquid(200, 15)), "B": Substance(**liquid(20, 20))}
    with pytest.raises(InputError, match=r"substances\.B: .*cannot be held at the pressure"):
        from_solubility(pair, 300, mapping="equal-pressure")
    cut = from_solubility(pair, 300, mapping="equal-pressure", beads={"A": 10})
    assert cut.density == pytest.approx(3)
