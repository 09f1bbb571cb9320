"""How far each route to χ was from experiment, by kind of pair. `mesodpd score` gives the figures.

They are mean absolute errors: of ln γ∞ for small molecules, whose χ per molecule is about as far
off, and of χ where there is a polymer. They are apart from any error of sampling.
"""

from dataclasses import dataclass

from rdkit import Chem

from mesodpd.param.solubility.chemistry import donates_hydrogen_bonds

UNIFAC, HILDEBRAND = "UNIFAC", "Hildebrand"
CLUSTERS, BY_VOLUME, AS_PRINTED = "clusters", "clusters, by volume", "clusters, by volume, f = 1"
OFFERED = (UNIFAC, HILDEBRAND, CLUSTERS, BY_VOLUME, AS_PRINTED)  # those that a study can take
SOLUTION, IN_WATER, BLEND = "polymer-solvent", "polymer-water", "polymer-polymer"

_KINDS = ("non-polar", "polar", "hydrogen-bonding", "aqueous", SOLUTION, IN_WATER, BLEND)
_ERRORS: dict[str, tuple[float | None, ...]] = {
    UNIFAC: (0.12, 0.24, 0.32, 0.77, 0.26, 0.41, 0.19),
    HILDEBRAND: (0.26, 0.58, 1.4, 23.0, 0.32, 3.7, 0.083),
    CLUSTERS: (0.41, 1.5, 1.7, 3.1, 0.72, None, 0.084),
    BY_VOLUME: (0.45, 2.8, 1.5, 3.1, 0.71, None, 0.07),
    "clusters, z = 1": (0.65, 1.5, 2.3, 4.5, 0.76, None, 0.08),
    "energy of mixing of clusters": (0.27, 3.3, 1.4, 2.5, 0.97, None, 0.077),
    "cohesive energy of clusters": (0.53, 2.7, 1.8, 4.8, 0.83, None, 0.09),
    "Fan's pairs": (0.46, 4.1, 1.6, 3.7, 1.6, None, 0.26),
    AS_PRINTED: (0.47, 1.5, 1.8, 2.0, 0.68, None, 0.094),
}
# The measurements behind them. The routes that sample were all scored on the same ones.
_COUNTS = {
    UNIFAC: (917, 2940, 1926, 200, 1100, 22, 21),
    HILDEBRAND: (910, 2673, 1861, 201, 1112, 25, 19),
    CLUSTERS: (20, 24, 16, 20, 32, 0, 21),
}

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
    column = _KINDS.index(kind)
    size = _ERRORS[route][column] if route in _ERRORS else None
    if size is None:
        return None
    quantity = "χ" if kind in (SOLUTION, IN_WATER, BLEND) else "ln γ∞"
    return ExpectedError(route, kind, quantity, size, _COUNTS.get(route, _COUNTS[CLUSTERS])[column])


def kind_warnings(kind: str) -> tuple[str, ...]:
    """For the kinds of pair on which no route from structure can be relied on."""
    if kind == BLEND:
        return (
            "No route from structure is reliable for two polymers: the best came within a factor "
            "of two of the measured χ for 12 pairs of 21, and their mean for 10. Use a measured χ "
            "if there is one.",
        )
    if kind == IN_WATER:
        return (
            "No route from structure is reliable for a polymer in water, where χ changes strongly "
            "with concentration and temperature. Use a measured χ, or anchor UNIFAC by one.",
        )
    return ()
