"""What a molecule's structure says of its liquid."""


def molar_mass_of(smiles: str) -> float | None:
    """In g/mol; None if RDKit cannot read the molecule."""
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(smiles)
    if molecule is None or not molecule.GetNumAtoms():
        return None
    return float(sum(atom.GetMass() for atom in Chem.AddHs(molecule).GetAtoms()))


def donates_hydrogen_bonds(smiles: str) -> bool:
    """Whether it has a hydrogen on nitrogen, oxygen or fluorine."""
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(smiles)
    donor = Chem.MolFromSmarts("[#7,#8,#9;!H0]")
    return molecule is not None and bool(molecule.HasSubstructMatch(donor))
