"""What a name stands for: a polymer's repeat unit, or a compound of the `chemicals` database.

The database lists polymers, mixtures and trade names as synonyms of small molecules (PEO is
hydrogen peroxide there), so polymers are settled first, and any other synonym is reported.
"""

import re
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec

from mesodpd.model.errors import InputError

INSTALL = "pip install 'mesodpd[thermo]'"
LONGEST_NAME = 5000  # characters

# A repeat unit, the polymer's name, and its other names. Units are cut between two carbons where
# the backbone allows, which the cluster method needs.
_POLYMERS = {
    "*CC*": "polyethylene; PE; HDPE; LDPE; polythene",
    "*CC(*)C": "polypropylene; PP; iPP; aPP",
    "*CC(*)CC": "poly(ethylethylene); PEE; poly(1-butene)",
    "*CCCC(*)C": "poly(ethylene-alt-propylene); PEP",
    "*CC(*)(C)C": "polyisobutylene; PIB; polyisobutene",
    "*CC=CC*": "1,4-polybutadiene; PB; PBD; polybutadiene; 14PB",
    "*CC(*)C=C": "1,2-polybutadiene; 12PB",
    "*CC=C(C)C*": "1,4-polyisoprene; PI; polyisoprene; natural rubber",
    "*CC=C(Cl)C*": "polychloroprene; neoprene",
    "*CC(*)c1ccccc1": "polystyrene; PS",
    "*CC(*)(C)c1ccccc1": "poly(α-methylstyrene); PAMS; poly(alpha-methylstyrene)",
    "*CC(*)C1CCCCC1": "poly(vinylcyclohexane); PVCH; PCHE",
    "*CC(*)c1ccccn1": "poly(2-vinylpyridine); P2VP",
    "*CC(*)c1ccncc1": "poly(4-vinylpyridine); P4VP",
    "*CC(*)Cl": "poly(vinyl chloride); PVC",
    "*CC(*)(F)F": "poly(vinylidene fluoride); PVDF",
    "*C(F)(F)C(*)(F)F": "polytetrafluoroethylene; PTFE; Teflon",
    "*CC(*)O": "poly(vinyl alcohol); PVOH; PVAl",
    "*CC(*)OC": "poly(vinyl methyl ether); PVME",
    "*CC(*)OC(C)=O": "poly(vinyl acetate); PVAc",
    "*CC(*)N1CCCC1=O": "poly(vinylpyrrolidone); PVP; povidone; polyvidone",
    "*CC(*)C#N": "polyacrylonitrile; PAN",
    "*CC(*)C(=O)O": "poly(acrylic acid); PAA",
    "*CC(*)C(N)=O": "polyacrylamide; PAM; PAAm",
    "*CC(*)C(=O)NC(C)C": "poly(N-isopropylacrylamide); PNIPAM; PNIPAAm",
    "*CC(*)C(=O)OC": "poly(methyl acrylate); PMA",
    "*CC(*)C(=O)OCCCC": "poly(butyl acrylate); PBA; PnBA",
    "*CC(*)C(=O)OC(C)(C)C": "poly(tert-butyl acrylate); PtBA",
    "*CC(*)(C)C(=O)OC": "poly(methyl methacrylate); PMMA",
    "*CC(*)(C)C(=O)OCC": "poly(ethyl methacrylate); PEMA",
    "*CC(*)(C)C(=O)OCCCC": "poly(butyl methacrylate); PBMA; PnBMA",
    "*COC*": "poly(ethylene oxide); PEO; PEG; poly(ethylene glycol); polyoxyethylene; macrogol",
    "*COC(*)C": "poly(propylene oxide); PPG; poly(propylene glycol); polyoxypropylene; POP",
    "*COC(*)CC": "poly(butylene oxide); poly(1,2-butylene oxide); polyoxybutylene; POB",
    "*CCOCC*": "polytetrahydrofuran; PTHF; PTMO; PTMG",
    "*O[Si](*)(C)C": "polydimethylsiloxane; PDMS; dimethicone",
    "*C(=O)OC(*)C": "polylactide; PLA; PLLA; PDLLA; poly(lactic acid)",
    "*CCC(=O)OCCC*": "polycaprolactone; PCL; poly(ε-caprolactone)",
    "*COC(=O)c1ccc(cc1)C(=O)OC*": "poly(ethylene terephthalate); PET",
    "*Oc1c(C)cc(*)cc1C": "poly(2,6-dimethyl-1,4-phenylene oxide); PXE",
    "*C(C)(C)c1ccc(OC(=O)Oc2ccc(*)cc2)cc1": "bisphenol-A polycarbonate; polycarbonate",
    "*C(C)(C)c1cc(C)c(OC(=O)Oc2c(C)cc(*)cc2C)c(C)c1": "tetramethylbisphenol-A polycarbonate; TMPC",
}
_AMBIGUOUS = {
    "pva": "PVOH or PVAc",
    "ppo": "PPG or PXE",
    "pc": "polycarbonate or propylene carbonate",
}
# Those that the database lacks, or takes for something else.
_SOLVENTS = {
    "thf": "tetrahydrofuran", "dcm": "dichloromethane", "ipa": "2-propanol", "acn": "acetonitrile",
    "tea": "triethylamine", "dmac": "n,n-dimethylacetamide", "eg": "ethylene glycol",
    "dmso": "dimethyl sulfoxide", "dmf": "n,n-dimethylformamide", "mek": "2-butanone",
    "nmp": "1-methyl-2-pyrrolidinone",
}  # fmt: skip
_POLYMER_WORDS = re.compile(
    r"poly|\bresin|rubber|nylon|silicone|cellulose|starch|dextran|chitosan|chitin|carbowax|"
    r"macrogol|povidone|dimethicone|pluronic|poloxamer|tween|triton|brij|carbomer|"
    r"^(pe[go]|ppg|pvp|pdms)\W*(k\W*)?\d|^(abs|san|sbr|sbs|nbr|eva|epdm|hpmc|hec|cmc)$",
    re.IGNORECASE,
)
_POLYMER_INITIALS = re.compile(r"P(?=.*[A-Z])[A-Za-z0-9]{1,7}")


@dataclass(frozen=True)
class Identity:
    """What a text was taken for. A polymer's `smiles` is its repeat unit, and it has no `cas`."""

    given: str
    name: str
    smiles: str
    cas: str | None = None
    by_synonym: bool = False

    @property
    def is_polymer(self) -> bool:
        return "*" in self.smiles

    @property
    def warnings(self) -> tuple[str, ...]:
        """A synonym in the database may be another substance's name."""
        text = f"{self.given!r} was taken for {self}. If that is wrong, give the CAS number."
        return (text,) if self.by_synonym else ()

    def __str__(self) -> str:
        if self.name == self.smiles:
            return self.smiles
        return f"{self.name} ({self.smiles}{f', CAS {self.cas}' if self.cas else ''})"


def _plain(name: str) -> str:
    return re.sub(r"^n-|[\s()\[\]_-]", "", name.strip().lower())


_BY_NAME = {
    _plain(name): (names.split("; ")[0], unit)
    for unit, names in _POLYMERS.items()
    for name in names.split("; ")
}


def polymer_named(text: str) -> Identity | None:
    """The polymer of this name or abbreviation, if the table has it."""
    if choices := _AMBIGUOUS.get(_plain(text)):
        raise InputError(f"{text!r} stands for more than one substance; write {choices}.")
    found = _BY_NAME.get(_plain(text))
    return found and Identity(text, *found)


def compound_named(text: str) -> Identity | None:
    """The small molecule of this name, formula or CAS number. A polymer's name is refused."""
    try:
        from chemicals.identifiers import search_chemical
    except ImportError:
        raise InputError(f"Looking up {text!r} needs the thermo extra: {INSTALL}.") from None
    name = _SOLVENTS.get(text.strip().lower(), text.strip())
    try:
        found = search_chemical(name) if 0 < len(name) <= LONGEST_NAME else None
    except (ValueError, LookupError):
        found = None
    initials = _POLYMER_INITIALS.fullmatch(name) and not (
        found and _is_formula(name, found.formula)
    )
    if _POLYMER_WORDS.search(name) or (initials and found):
        instead = f"the database would take it for {found.common_name}" if found else "is not known"
        raise InputError(
            f"{text!r} looks like a polymer's name, and {instead}. Give a repeat unit, such as "
            "*CC(*)c1ccccc1, or a plain name, such as PS or PEG, with the chain's length apart."
        )
    if found is None:
        return None
    own = {_plain(known or "") for known in (found.common_name, found.iupac_name, found.CASs)}
    return Identity(text, found.common_name, found.smiles, found.CASs, _plain(name) not in own)


def _is_formula(text: str, formula: str) -> bool:
    """As in PCl3. Without a digit, it could as well be initials."""
    parts = re.compile(r"[A-Z][a-z]?\d*").findall
    return any(map(str.isdigit, text)) and sorted(parts(text)) == sorted(parts(formula))


@cache
def identify(text: str) -> Identity:
    """A polymer's name, or else SMILES, or else a compound's name or CAS number.

    So PS is polystyrene, although it is valid SMILES, and CO is methanol.
    """
    from rdkit import Chem, rdBase

    if len(text) > LONGEST_NAME:
        raise InputError(f"A name or SMILES has at most {LONGEST_NAME} characters.")
    if polymer := polymer_named(text):
        return polymer
    word = text.strip()
    with rdBase.BlockLogs():
        is_smiles = word.isascii() and " " not in word and Chem.MolFromSmiles(word, sanitize=False)
    # Faulty SMILES goes on as it is, to the parser that can name its fault.
    could_be_name = not is_smiles and not re.search(r"[*=#@]", word)
    if could_be_name and (word.isalpha() or find_spec("chemicals")):
        return compound_named(text) or Identity(text, word, word)
    return Identity(text, word, word)
