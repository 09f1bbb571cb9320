import numpy as np
import pytest
from rdkit import Chem
from rdkit.Chem import rdDepictor, rdMolTransforms

from mesodpd.model.errors import InputError
from mesodpd.param.cluster import Molecule, cluster_chi


def with_coordinates(molecule):
    structure = Chem.Mol(molecule.structure)
    for positions in molecule.positions:
        conformer = Chem.Conformer(len(positions))
        for atom, position in enumerate(positions.tolist()):
            conformer.SetAtomPosition(atom, position)
        structure.AddConformer(conformer, assignId=True)
    return structure


def pdb_without_bonds(structure):
    lines = Chem.MolToPDBBlock(structure).splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith("CONECT"))


def test_butane_has_one_trans_and_two_gauche_conformers():
    butane = Molecule.from_smiles("CCCC", trials=30)
    conformers = with_coordinates(butane).GetConformers()
    angles = [rdMolTransforms.GetDihedralDeg(conformer, 0, 1, 2, 3) for conformer in conformers]
    assert abs(angles[0]) == pytest.approx(180, abs=1)
    assert sorted(angles[1:]) == pytest.approx([-65, 65], abs=2)
    # MMFF94 puts gauche 0.78 kcal/mol above trans.
    gauche = np.exp(-0.78 / 0.5925)
    assert butane.weights == pytest.approx(
        np.array([1, gauche, gauche]) / (1 + 2 * gauche), abs=0.005
    )


@pytest.mark.parametrize(
    ("unit", "trimer", "mass"),
    [
        ("*CC(*)c1ccccc1", "CCC(c1ccccc1)CC(c1ccccc1)CC(C)c1ccccc1", 104.15),
        ("[*:1]CCO[*:2]", "CCCOCCOCCOC", 44.05),
        (r"*C/C=C(C)\C*", r"CC/C=C(C)\CC/C=C(C)\CC/C=C(C)\CC", 68.12),
    ],
)
def test_a_repeat_unit_becomes_a_capped_trimer(unit, trimer, mass):
    polymer = Molecule.from_smiles(unit)
    assert Chem.MolToSmiles(Chem.RemoveHs(polymer.structure)) == Chem.CanonSmiles(trimer)
    assert polymer.molar_mass == pytest.approx(mass, abs=0.01)


def test_the_volume_of_a_sphere():
    argon = Molecule.from_smiles("[Ar]")
    radius = Chem.GetPeriodicTable().GetRvdw("Ar")
    assert argon.molar_volume == pytest.approx(4 / 3 * np.pi * radius**3 * 0.60221 / 0.6, rel=0.01)


@pytest.mark.parametrize("suffix", [".mol", ".SDF", ".pdb"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_files_keep_their_structure_and_coordinates(tmp_path, suffix, newline):
    source = Molecule.from_smiles("CCC=O", trials=10)
    structure, count = with_coordinates(source), len(source.weights)
    texts = {
        ".mol": Chem.MolToMolBlock(structure),
        ".SDF": "".join(Chem.MolToMolBlock(structure, confId=i) + "$$$$\n" for i in range(count)),
        ".pdb": pdb_without_bonds(structure),
    }
    path = tmp_path / f"propanal{suffix}"
    path.write_text(texts[suffix], newline=newline)
    read = Molecule.from_file(path)
    assert count > 1
    assert read.smiles == source.smiles
    assert read.positions == pytest.approx(
        source.positions[: 1 if suffix == ".mol" else None], abs=1e-3
    )


def test_a_flat_drawing_is_treated_like_its_smiles(tmp_path):
    drawing = Chem.MolFromSmiles("C/C=C\\C")
    rdDepictor.Compute2DCoords(drawing)
    Chem.MolToMolFile(drawing, str(tmp_path / "flat.mol"))
    read = Molecule.from_file(tmp_path / "flat.mol")
    assert read.identity == Molecule.from_smiles("C/C=C\\C").identity


def test_bad_files_are_named(tmp_path):
    blocks = [Chem.MolToMolBlock(Chem.MolFromSmiles(smiles)) + "$$$$\n" for smiles in ("CC", "CO")]
    bare_ring = Chem.RemoveHs(with_coordinates(Molecule.from_smiles("c1ccccc1")))
    cases = {
        "two.sdf": ("".join(blocks), "Record 2 of .* is another molecule"),
        "cut.mol": (blocks[0][:120], "cut.mol is not a MOL record"),
        "empty.pdb": ("REMARK\n", "no ATOM or HETATM"),
        "ring.pdb": (pdb_without_bonds(bare_ring), "neither hydrogens nor double"),
    }
    for name, (text, message) in cases.items():
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError, match=message):
            Molecule.from_file(tmp_path / name)


@pytest.mark.parametrize(
    ("smiles", "message"),
    [
        ("hexane", "not valid SMILES"),
        ("", "it is empty"),
        ("CC(C", "bracket is not matched"),
        ("c1ccccc", "ring 1 is never closed"),
        ("CCO ethanol", "contains a space"),
        ("C(C)(C)(C)(C)C", "valence"),
        ("[Na+].[Cl-]", "is a salt"),
        ("CC(=O)[O-]", r"is charged \(-1\)"),
        ("CCO.O", "2 separate molecules"),
        ("[CH2]C", "is a radical"),
        ("*CC", "needs two ends, each marked \\*, and has 1"),
        ("*CC(*)*", "and has 3"),
        ("*=CC=*", "single bond"),
    ],
)
def test_bad_structures_are_named(smiles, message):
    with pytest.raises(InputError, match=message):
        Molecule.from_smiles(smiles)


def test_a_missing_element_names_a_force_field_that_has_it():
    with pytest.raises(InputError, match=r"mmff94 has no parameters for Sn .* uff or dreiding"):
        cluster_chi("C[Sn](C)(C)C", "C")
    found = cluster_chi("C[Sn](C)(C)C", "C", force_field="uff", charges="none", clusters=640)
    assert (
        found.combinations["A", "B"].coordination.value
        > found.combinations["B", "A"].coordination.value
    )


def test_hydrogen_bonds_get_a_warning():
    assert "hydrogen bonds" in Molecule.from_smiles("CCO").warnings[0]
    assert not Molecule.from_smiles("O=[N+]([O-])c1ccccc1").warnings


def test_a_cut_at_a_polar_bond_gets_a_warning():
    (warning,) = Molecule.from_smiles("*CCO*").warnings
    assert "polar bond" in warning
    assert not Molecule.from_smiles("*COC*").warnings
    assert not Molecule.from_smiles("*CC(*)OC").warnings
