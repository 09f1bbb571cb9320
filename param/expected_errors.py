"""How far each route to χ was from experiment, by kind of pair. `mesodpd score` gives the figures.

They are mean absolute errors: of ln γ∞ for small molecules, whose χ per molecule is about as far
off, and of χ where there is a polymer. They are apart from any error of sampling.
"""

from dataclasses import dataclass

from rdkit import Chem

UNIFAC, HILDEBRAND = "UNIFAC", "Hildebrand"
CLUSTERS, BY_VOLUME, AS_PRINTED = "clusters", "clusters, by volume", "clusters, by volume, f = 1"
SMALL_KINDS = ("non-polar", "polar", "hydrogen-bonding", "aqueous")
SOLUTION, IN_WATER, BLEND = "polymer-solvent", "polymer-water", "polymer-polymer"

# For each route and kind: the error, and the number of measurements behind it.
_ERRORS: dict[str, dict[str, tuple[float, int]]] = {
    UNIFAC: {
        "non-polar": (0.10, 851), "polar": (0.22, 2496), "hydrogen-bonding": (0.29, 1046),
        "aqueous": (0.77, 200), SOLUTION: (0.26, 1100), IN_WATER: (0.41, 22), BLEND: (0.19, 21),
    },
}  # fmt: skip

_DONOR = Chem.MolFromSmarts("[#7,#8;!H0]")
_POLAR = Chem.MolFromSmarts("[#7,#8,$([F,Cl,Br,I][#6;!H0]),$([F,Cl,Br,I]c)]")


@dataclass(frozen=True)
class ExpectedError:
    """A route's mean error in `quantity` on `count` measurements of one kind of pair."""

    route: str
    kind: str
    quantity: str
    size: float
    count: int

    def __str__(self) -> str:
        return (
            f"{self.size:.2g} in {self.quantity}, the mean error of the route {self.route!r} on "
            f"{self.count:,} measurements of {self.kind} pairs"
        )


def donates_hydrogen_bonds(smiles: str) -> bool:
    structure = Chem.MolFromSmiles(smiles)
    return bool(structure and structure.HasSubstructMatch(_DONOR))


def kind_of_pair(first: str, second: str) -> str:
    """From canonical SMILES."""
    pair, polymers = (first, second), ("*" in first) + ("*" in second)
    if polymers:
        return BLEND if polymers == 2 else IN_WATER if "O" in pair else SOLUTION
    if "O" in pair:
        return "aqueous"
    if any(map(donates_hydrogen_bonds, pair)):
        return "hydrogen-bonding"
    polar = any(Chem.MolFromSmiles(smiles).HasSubstructMatch(_POLAR) for smiles in pair)
    return "polar" if polar else "non-polar"


def expected_error(route: str, kind: str) -> ExpectedError | None:
    """None where the route was never scored on such pairs."""
    found = _ERRORS.get(route, {}).get(kind)
    quantity = "χ" if kind in (SOLUTION, IN_WATER, BLEND) else "ln γ∞"
    return found and ExpectedError(route, kind, quantity, *found)


def kind_warnings(kind: str) -> tuple[str, ...]:
    """For the kinds of pair on which no route from structure can be relied on."""
    if kind == BLEND:
        return (
            "No route from structure is reliable for two polymers: none came within a factor of "
            "two of the measured χ for even half of 21 pairs. Use a measured χ if there is one.",
        )
    if kind == IN_WATER:
        return (
            "No route from structure is reliable for a polymer in water, where χ changes strongly "
            "with concentration and temperature. Use a measured χ, or anchor UNIFAC by one.",
        )
    return ()
