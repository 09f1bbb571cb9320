"""From the evidence to a name. Every threshold is a pure number, listed here."""

from typing import Literal, NamedTuple, TypeAlias

from mesodpd.analysis.morphology.evidence import Geometry, Order

Kind: TypeAlias = Literal[
    "lamellar", "cylinders", "spheres", "vesicle", "bicontinuous", "macrophase", "disordered"
]


class Threshold(NamedTuple):
    """A dividing value, and the range around it in which neither answer is safe."""

    low: float
    value: float
    high: float

    def is_near(self, measured: float) -> bool:
        """Whether `measured` lies in the unsafe range."""
        return self.low < measured < self.high


PROMINENCE = Threshold(0.8, 1.0, 1.5)
EXCESS = Threshold(3.5, 5.0, 12.0)
SEGREGATION = Threshold(0.38, 0.43, 0.48)
_LEAST_EXCESS = 2.5  # a segregated clump of fewer molecules is no domain
BIMODALITY = Threshold(0.49, 0.53, 0.59)  # Gaussian 0.33; smoothed sharp patterns 0.55 to 0.9
LARGEST_DOMAIN = Threshold(0.5, 0.55, 0.75)
FLATNESS = Threshold(0.35, 0.45, 0.6)  # sheets 1; rods, balls and networks under 0.25
ROUNDNESS = Threshold(0.22, 0.32, 0.45)  # rods 0, balls 1
BEND = Threshold(0.08, 0.12, 0.16)  # sheets 0, rods 0.25, balls 0.33
SADDLE = Threshold(0.035, 0.05, 0.09)  # rods 0; gyroids 0.07 to 0.4
SPREAD = Threshold(0.08, 0.13, 0.18)  # the least eigenvalue: parallel rods 0, cubic phases 0.33
HOLLOW = Threshold(0.15, 0.5, 0.7)  # of the domains' volume
_CRYSTAL = 0.7  # of the variance in Bragg peaks
_CUBIC = 0.28  # the least eigenvalue
_FEWEST_HANDLES = 3  # a network with no more fills the box just once
_BALL = -0.08  # the saddle: balls −0.11, rods of two diameters' length −0.08
_FEWEST_DROPS = 4
_LONGEST_DROP = 2.0
_MOST = 0.8


class Ruling(NamedTuple):
    """A name, the reason for it, and whatever speaks against it."""

    kind: Kind
    reason: str
    doubts: tuple[str, ...] = ()


def has_domains(order: Order, bar: Literal["low", "value", "high"] = "value") -> bool:
    """Whether there is long-range order, or two compositions that chance cannot explain."""

    def passes(measured: float, threshold: Threshold) -> bool:
        return bool(measured > getattr(threshold, bar))

    is_strong = passes(order.excess, EXCESS) or (
        passes(order.segregation, SEGREGATION) and order.excess > _LEAST_EXCESS
    )
    return passes(order.prominence, PROMINENCE) or (
        is_strong and passes(order.bimodality, BIMODALITY)
    )


def rule(order: Order, geometry: Geometry | None) -> Ruling:
    """Name a frame. `geometry` is None if it has no domains."""
    if geometry is None:
        return _disordered(order)
    kind, reason, doubts = _macrophase(geometry) or _microphase(order, geometry)
    is_clear = has_domains(order, "high")
    weak = _doubt(not is_clear, "the domains are weak, and may be fluctuations of one phase")
    some = kind != "vesicle" and geometry.is_joined and geometry.hollow_share > HOLLOW.low
    return Ruling(kind, reason, weak + doubts + _doubt(some, "some domains are vesicles"))


def _disordered(order: Order) -> Ruling:
    is_close = has_domains(order, "low")
    return Ruling(
        "disordered",
        f"no wave stands out of the noise, and the composition (variance {order.excess:.1f} times "
        f"that at random, bimodality {order.bimodality:.2f}) does not fall into two phases",
        _doubt(is_close, "the fluctuations are strong, as they are near a transition"),
    )


def _macrophase(shape: Geometry) -> Ruling | None:
    if shape.is_joined:
        return None
    largest = shape.largest_share
    is_drop = largest > LARGEST_DOMAIN.high and shape.domains[0].extent.aspect_ratio < _LONGEST_DROP
    # A wall can cut one layer in two.
    is_slab = shape.share(2) > _MOST and shape.orientation.flatness > FLATNESS.value
    is_simple = shape.minkowski.euler_characteristic > -_FEWEST_HANDLES
    is_single = is_slab or (largest > LARGEST_DOMAIN.value and is_simple)
    if not ((is_drop and _is_round(shape)) or (shape.is_box_scale and is_single)):
        return None
    form = ("drop", "column", "slab", "network")[shape.domains[0].extent.dimensions]
    is_hollow = form == "drop" and (
        shape.minkowski.bend < BEND.value or shape.hollow_share > HOLLOW.value
    )
    is_merging = not is_slab and (LARGEST_DOMAIN.is_near(largest) or form == "network")
    return Ruling(
        "macrophase",
        f"one {form} holds {largest:.0%} of its phase and does not repeat within the box",
        _doubt(is_merging, "the domains may still be merging")
        + _doubt(is_hollow, "the drop is hollow, as a vesicle is"),
    )


def _microphase(order: Order, shape: Geometry) -> Ruling:
    if shape.hollow_share > HOLLOW.value:
        return _vesicle(shape)
    if shape.orientation.flatness > FLATNESS.value:
        return _lamellar(shape)
    if _is_round(shape):
        return _spheres(order, shape)
    if _is_network(order, shape):
        return _bicontinuous(order, shape)
    return _cylinders(order, shape) if shape.minkowski.bend > BEND.value else _lamellar(shape)


def _is_round(shape: Geometry) -> bool:
    """By the local curvature, which bridges do not spoil, or by the total, which bumps do not."""
    is_ball = shape.share(0) > _MOST and shape.minkowski.saddle < _BALL
    is_convex = shape.minkowski.bend > BEND.high
    return is_convex and (is_ball or shape.orientation.roundness > ROUNDNESS.value)


def _is_crystal(order: Order, shape: Geometry) -> bool:
    return order.bragg_share > _CRYSTAL and shape.orientation.eigenvalues[2] > _CUBIC


def _is_network(order: Order, shape: Geometry) -> bool:
    saddle = shape.minkowski.saddle
    if shape.orientation.eigenvalues[2] < SPREAD.value:
        return shape.share(3) > 0.5 and saddle > 2 * SADDLE.high
    if shape.share(3) > 0.5:
        return saddle > SADDLE.value or _is_crystal(order, shape)
    return saddle > SADDLE.high


def _lamellar(shape: Geometry) -> Ruling:
    flatness = shape.orientation.flatness
    holes = ", with holes or bridges" if shape.minkowski.saddle > SADDLE.value else ""
    return Ruling(
        "lamellar",
        f"the interfaces are locally flat and parallel (flatness {flatness:.2f}){holes}",
        _doubt(flatness < FLATNESS.high, "the sheets are strongly bent or full of defects")
        + _doubt(shape.share(0) > 0.5, "the sheets are finite, as discs and cups are"),
    )


def _vesicle(shape: Geometry) -> Ruling:
    return Ruling(
        "vesicle",
        f"{shape.hollow_share:.0%} of the domains' volume is in shells that enclose a lumen",
        _doubt(shape.hollow_share < HOLLOW.high, "many domains are micelles or open sheets"),
    )


def _spheres(order: Order, shape: Geometry) -> Ruling:
    lattice = "on a lattice" if order.prominence > PROMINENCE.value else "without a lattice"
    roundness = shape.orientation.roundness
    is_free = not shape.is_joined and order.prominence < PROMINENCE.value
    is_sparse = is_free and len(shape.domains) < _FEWEST_DROPS
    return Ruling(
        "spheres",
        f"the domains, {len(shape.domains)} in all, are curved alike in both directions (roundness "
        f"{roundness:.2f}), {lattice}",
        _doubt(
            shape.share(0) < _MOST or ROUNDNESS.is_near(roundness),
            "many domains are long or have merged",
        )
        + _doubt(is_sparse, "so few drops may be a macrophase that has yet to merge"),
    )


def _bicontinuous(order: Order, shape: Geometry) -> Ruling:
    minkowski, orientation = shape.minkowski, shape.orientation
    is_rod_like = minkowski.bend > BEND.high and (
        SADDLE.is_near(minkowski.saddle) or orientation.eigenvalues[2] < SPREAD.high
    )
    return Ruling(
        "bicontinuous",
        f"{shape.share(3):.0%} of the domains' volume spans all three directions, with saddle-"
        f"shaped interfaces (Euler characteristic {minkowski.euler_characteristic})",
        _doubt(shape.share(3) < 0.5, "the network does not span the box in all directions")
        + _doubt(is_rod_like and not _is_crystal(order, shape), "it may be branched cylinders")
        + _doubt(FLATNESS.is_near(orientation.flatness), "it may be lamellae with many defects"),
    )


def _cylinders(order: Order, shape: Geometry) -> Ruling:
    minkowski = shape.minkowski
    is_parallel = shape.orientation.eigenvalues[2] < SPREAD.value
    is_short = ROUNDNESS.is_near(shape.orientation.roundness)
    is_liquid = not is_parallel and order.prominence < PROMINENCE.value
    return Ruling(
        "cylinders",
        f"the domains are {'parallel' if is_parallel else 'winding'} rods, curved one way only "
        f"(bend {minkowski.bend:.2f}, saddle {minkowski.saddle:z.2f})",
        _doubt(minkowski.saddle > SADDLE.value, "many bridges join the rods")
        + _doubt(is_short, "the rods are short, and some may be spheres")
        + _doubt(is_liquid, "the rods have no long-range order, like wormlike micelles")
        + _doubt(
            BEND.is_near(minkowski.bend) or FLATNESS.is_near(shape.orientation.flatness),
            "the rods are flattened towards sheets",
        ),
    )


def _doubt(applies: bool, text: str) -> tuple[str, ...]:
    return (text,) if applies else ()
