"""Recognising a surfactant, which no chain of like beads can stand for."""

from rdkit import Chem, rdBase

_SHORTEST_TAIL = 5  # carbons that touch no N or O; C6E3 has five
_SMALLEST_HEAD = 4  # in the weights below; C8E2 has four, and a fatty alcohol two
_APOLAR = Chem.MolFromSmarts("[#6,#14;!$([#6]~[#7,#8])]")
_HEAD_WEIGHTS = {
    Chem.MolFromSmarts("[#7,#8;!H0]"): 2,
    Chem.MolFromSmarts("[OX2H0;!$(OC=O)]([#6])[#6]"): 1,
    Chem.MolFromSmarts("[!+0;!$([N+](=O)[O-]);!$([O-][N+]=O)]"): 2,
    Chem.MolFromSmarts("O=[$(C[OH]),$(CN),S,P]"): 2,
}


def surfactant_warnings(smiles: str) -> tuple[str, ...]:
    """A warning if the molecule has both an oily tail and a polar head."""
    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(smiles)
    if molecule is None or "*" in smiles:
        return ()
    head = sum(w * len(molecule.GetSubstructMatches(group)) for group, w in _HEAD_WEIGHTS.items())
    if head < _SMALLEST_HEAD or _largest_tail(molecule) < _SHORTEST_TAIL:
        return ()
    return (
        f"{smiles} is a surfactant, but all its beads are of one type here. Without a head and a "
        "tail it forms no micelles and does not gather at interfaces. Give the two parts their "
        "own bead types, in [[molecules]].",
    )


def _largest_tail(molecule: Chem.Mol) -> int:
    """The most apolar atoms that hang together, if they are more than a bare aromatic ring."""
    apolar = {index for (index,) in molecule.GetSubstructMatches(_APOLAR)}
    tails = Chem.RWMol(molecule)
    for index in sorted(set(range(molecule.GetNumAtoms())) - apolar, reverse=True):
        tails.RemoveAtom(index)
    sizes = (
        sum(not tails.GetAtomWithIdx(index).GetIsAromatic() for index in part)
        for part in Chem.GetMolFrags(tails)
    )
    return max(sizes, default=0)
