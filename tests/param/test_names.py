import pytest

from mesodpd import InputError
from mesodpd.param import cluster_chi, from_solubility
from mesodpd.param.amphiphiles import surfactant_warnings
from mesodpd.param.cluster.beads import BeadChi
from mesodpd.param.cluster.molecule import as_molecule
from mesodpd.param.names import identify
from mesodpd.param.polymer_mapping import Chain, map_to_beads
from mesodpd.param.solubility.by_name import look_up


@pytest.mark.parametrize(
    ("name", "unit_mass"),
    [
        ("PEO", 44.05),
        ("peg", 44.05),
        ("Poly(ethylene glycol)", 44.05),
        ("PDMS", 74.15),
        ("PVP", 111.14),
        ("PS", 104.15),
        ("PP", 42.08),
        ("PI", 68.12),
        ("PCL", 114.14),
        ("TMPC", 310.39),
    ],
)
def test_a_polymers_name_gives_its_repeat_unit(name, unit_mass):
    molecule = as_molecule(name)
    assert molecule.is_polymer and molecule.molar_mass == pytest.approx(unit_mass, abs=0.02)


@pytest.mark.parametrize(
    "name", ["PEG 400", "PEG-400", "carbowax", "silicone", "dextran", "SAN", "PVA", "polysorbate"]
)
def test_an_unlisted_polymer_is_never_taken_for_a_small_molecule(name):
    for find in (identify, look_up):
        with pytest.raises(InputError, match=r"polymer's name|more than one"):
            find(name)


@pytest.mark.parametrize(
    ("text", "smiles"), [("CO", "CO"), ("THF", "C1CCOC1"), ("67-64-1", "CC(=O)C"), ("water", "O")]
)
def test_smiles_and_plain_names_pass_without_a_warning(text, smiles):
    assert identify(text).smiles == smiles and not identify(text).warnings


def test_a_synonym_says_what_it_was_taken_for():
    assert "taken for benzene" in from_solubility({"A": "petroleum ether"}, 300).warnings[0]
    assert "phosphorus trichloride" in identify("PCl3").warnings[0]
    assert not from_solubility({"A": "n-hexane"}, 300).warnings


def test_surfactants_are_told_from_oils_and_solvents():
    surfactants = ["CCCCCCOCCOCCOCCO", "CCCCCCCCCCCC[N+](C)(C)[O-]", "CCCCCCCCOC1OC(CO)C(O)C(O)C1O"]
    others = ["CCCCCCCCO", "OCCOCCOCCOCCO", "O=[N+]([O-])c1ccccc1", "Oc1ccccc1O", "CCCCCCCC(=O)OC"]
    assert all(map(surfactant_warnings, surfactants))
    assert not any(map(surfactant_warnings, others))


def test_the_cluster_model_warns_of_a_surfactant_made_a_homopolymer():
    from mesodpd.param.cluster import Molecule

    surfactant = Molecule.from_smiles("CCCCCCOCCOCCO", trials=1)
    sample = cluster_chi(surfactant, "C", clusters=64, resampling=False).sample
    mapping = map_to_beads({name: Chain(p.molar_volume) for name, p in sample.components.items()})
    assert any("is a surfactant" in text for text in BeadChi(sample, mapping).model(298).warnings)


def test_a_named_polymer_gets_its_properties_from_its_groups():
    from mesodpd.param import Substance

    model = from_solubility({"P": Substance("PEO", molar_mass="4405 g/mol"), "T": "toluene"}, 298)
    steps = {step.name: step for step in model.derivation}
    assert steps["repeat units in P"].value == pytest.approx(100, abs=0.1)
    assert steps["δ of P"].value == pytest.approx(18.3, abs=0.2)
    assert "poly(ethylene oxide)" in steps["δ of P"].equation


def test_two_names_state_the_expected_error_of_their_kind():
    rules = {
        s.name: s.equation for s in from_solubility({"A": "hexane", "B": "water"}, 298).derivation
    }
    assert "aqueous pairs" in rules["χ A-B"]
