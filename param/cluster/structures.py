"""From SMILES to a checked RDKit molecule with all its hydrogens."""

from rdkit import Chem, rdBase

from mesodpd.model.errors import InputError

CENTRAL = "central"  # atom property: set on the middle unit of a trimer
_EXAMPLE_UNIT = "*CC(*)c1ccccc1"


def parse_smiles(smiles: str) -> Chem.Mol:
    """One neutral molecule or repeat unit, its atoms in an order that no spelling changes."""
    text = smiles.strip()
    parameters = Chem.SmilesParserParams()
    parameters.sanitize = parameters.parseName = parameters.allowCXSMILES = False
    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(text, parameters) if text.isascii() else None
    if molecule is None or molecule.GetNumAtoms() == 0:
        raise InputError(
            f"{smiles!r} is not valid SMILES: {_syntax_fault(text)}. Give a structure such as "
            "CCCCCC for hexane, a known name, or a .mol, .sdf or .pdb file."
        )
    check_structure(molecule, smiles)
    for atom in molecule.GetAtoms():
        atom.SetAtomMapNum(0)
        if atom.GetAtomicNum() == 0:
            atom.SetIsotope(0)
    Chem.AssignStereochemistry(molecule, cleanIt=True)
    return Chem.MolFromSmiles(Chem.MolToSmiles(Chem.RemoveHs(molecule)))


def _syntax_fault(text: str) -> str:
    if not text:
        return "it is empty"
    if any(character.isspace() for character in text):
        return "it contains a space"
    if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
        return "a bracket is not matched"
    unbracketed = "".join(part.split("]")[-1] for part in text.split("["))
    for digit in "123456789":
        if "%" not in text and unbracketed.count(digit) % 2:
            return f"ring {digit} is never closed"
    return "it holds a symbol that is no atom or bond, or one in the wrong place"


def check_structure(molecule: Chem.Mol, label: str) -> None:
    """Sanitise in place, and refuse what contact sampling cannot describe."""
    try:
        with rdBase.BlockLogs():
            Chem.SanitizeMol(molecule)
    except ValueError as error:
        raise InputError(f"{label!r} is not a valid structure: {error}.") from None
    parts = Chem.GetMolFrags(molecule, asMols=True)
    if len(parts) > 1 and any(Chem.GetFormalCharge(part) for part in parts):
        raise InputError(
            f"{label!r} is a salt. No route to χ here describes the long-range forces between "
            "ions: give a neutral molecule."
        )
    if len(parts) > 1:
        raise InputError(
            f"{label!r} holds {len(parts)} separate molecules. Give each as its own component."
        )
    if charge := Chem.GetFormalCharge(molecule):
        raise InputError(
            f"{label!r} is charged ({charge:+d}). No route to χ here describes the long-range "
            "forces between ions: give the neutral form."
        )
    for atom in molecule.GetAtoms():
        if atom.GetNumRadicalElectrons():
            raise InputError(
                f"{label!r} is a radical: a {atom.GetSymbol()} atom has an unpaired electron. Add "
                f"its hydrogens, or mark a repeat unit's two ends with *, as in {_EXAMPLE_UNIT}."
            )


def chain_ends(molecule: Chem.Mol) -> list[Chem.Atom]:
    """The * atoms, which mark a repeat unit."""
    return [atom for atom in molecule.GetAtoms() if atom.GetAtomicNum() == 0]


def build_oligomer(unit: Chem.Mol, label: str, units: int = 3) -> Chem.Mol:
    """Repeat units, head to tail between two methyl groups, with the middle one marked.

    Methyl caps, because a hydrogen would turn an ether or an ester into a hydrogen-bond donor.
    """
    ends = chain_ends(unit)
    if len(ends) != 2:
        raise InputError(
            f"The repeat unit {label!r} needs two ends, each marked *, and has {len(ends)}. "
            f"Polystyrene, for example, is {_EXAMPLE_UNIT}."
        )
    for end in ends:
        bonds = [bond.GetBondType() for bond in end.GetBonds()]
        if bonds != [Chem.BondType.SINGLE] or end.GetNeighbors()[0].GetAtomicNum() == 0:
            raise InputError(
                f"Each end * of the repeat unit {label!r} must hang from one atom by a single "
                "bond. Cut the chain at another bond."
            )
    pieces = Chem.MolFromSmiles(f"C[*:1].C[*:{units + 1}]")
    for position in range(1, units + 1):
        copy = Chem.Mol(unit)
        for offset, end in enumerate(chain_ends(copy)):
            end.SetAtomMapNum(position + offset)
        for atom in copy.GetAtoms():
            atom.SetBoolProp(CENTRAL, position == units // 2 + 1)
        pieces = Chem.CombineMols(pieces, copy)
    chain = Chem.molzip(pieces)
    Chem.SanitizeMol(chain)
    Chem.AssignStereochemistry(chain, cleanIt=True, force=True)
    return chain


def central_atoms(trimer: Chem.Mol) -> list[bool]:
    """For each atom, whether it belongs to the middle unit; a hydrogen goes with its atom."""

    def is_central(atom: Chem.Atom) -> bool:
        owner = atom.GetNeighbors()[0] if atom.GetAtomicNum() == 1 else atom
        return bool(owner.HasProp(CENTRAL) and owner.GetBoolProp(CENTRAL))

    return [is_central(atom) for atom in trimer.GetAtoms()]
