"""Small runs that between them use every part of the engine, and a digest of what they give."""

import hashlib
from unittest import mock

import numpy as np

from mesodpd.engine import stepper, store
from mesodpd.engine.forces.frozen import Frozen
from mesodpd.engine.forces.restraint import Restraint
from mesodpd.engine.parallel.grid import Partition
from mesodpd.engine.simulation import Simulation
from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.box import Box
from mesodpd.model.dihedrals import Dihedral
from mesodpd.model.dynamics import (
    Barostat,
    BodyForce,
    Hold,
    Stretching,
    Swaps,
    Walls,
    periodic_poiseuille,
)
from mesodpd.model.interactions import Model
from mesodpd.model.pairs import PairTable
from mesodpd.model.reactions import Bonding, Breaking, Retyping
from mesodpd.model.selection import Selection
from mesodpd.model.system import System
from mesodpd.model.topology import Topology
from mesodpd.model.wall_potential import WallPotential

REPULSION = {("A", "A"): 25, ("A", "B"): 35, ("B", "B"): 25}
BINARY = Model(REPULSION)
MIXTURE = {"A": 0.5, "B": 0.5}
CHAINS = {"A*3 B*3": 0.5, "A (B*2) A B": 0.25, "B": 0.25}
STIFF = Model(
    REPULSION,
    friction={("A", "B"): 9.0},
    masses={"B": 2.5},
    bonds={("A", "B"): Bond(k=30, length=0.5, form="fene", max_extension=2.0)},
    angle=Angle(k=2),
    angles={("A", "A", "B"): Angle(k=4, degrees=120, form="harmonic")},
)


UNEQUAL = BINARY.replace(
    cutoffs={("A", "A"): 0.8, ("B", "B"): 1.2},
    weight_exponent=0.5,
    transverse_friction={("A", "A"): 3, ("A", "B"): 5},
    transverse_exponent=1.0,
)


TWISTED = BINARY.replace(
    dihedral=Dihedral(1.0, 1, 30),
    dihedrals={("A", "A", "B", "B"): Dihedral([0.5, -0.3], [3, 2], [0, 75])},
)


def gaussian_table(cutoff):
    heights = {("A", "A"): 0.5, ("A", "B"): 0.7, ("B", "B"): 0.4}
    potentials = {pair: lambda r, h=h: h * np.exp(-r * r / 2) for pair, h in heights.items()}
    return PairTable.from_potentials(potentials, cutoff, points=200)


def _case(box, molecules, model, density=3, **dynamics):
    return System.random(box, density, molecules, seed=5, model=model), model, dynamics


def network(cells=(4, 4, 5), spacing=1.1):
    """A cubic net with angles along its strands, which closes round the box on all three axes."""
    sites, ids = np.indices(cells).reshape(3, -1).T, np.arange(np.prod(cells)).reshape(cells)
    strands = [[np.roll(ids, -k, axis).ravel() for k in range(3)] for axis in range(3)]
    triples = np.concatenate(strands, axis=1).T
    topology = Topology(["A", "B"], sites[:, 0] % 2, None, triples[:, :2], triples)
    return System(np.multiply(cells, spacing), topology, (sites + 0.3) * spacing)


CASES = {
    "fluid": lambda: _case((5.3, 6.1, 8.2), MIXTURE, BINARY),
    "two cutoffs wide": lambda: _case((2, 2, 2.5), {"A*4 B*4": 1}, BINARY),
    "chains": lambda: _case((6, 5, 7), CHAINS, STIFF, dt=0.01),
    "long box of chains": lambda: _case((3, 3, 64), {"A*5 B*5": 1}, BINARY),
    "long table": lambda: _case(6.1, MIXTURE, Model(table=gaussian_table(3)), rescale_every=7),
    "barostat": lambda: _case(5.1, CHAINS, BINARY, barostat=Barostat(60, "anisotropic", 0.8)),
    "walls": lambda: _case(
        Box((4, 5, 6), walls=True),
        CHAINS,
        BINARY,
        walls=Walls({"A": 5}),
        body_forces=[BodyForce((0.2, 0, 0), types=["A"])],
        profile_every=20,
    ),
    "shear": lambda: _case((4.4, 5, 5), CHAINS, BINARY, shear_rate=0.9, profile_every=20),
    "poiseuille": lambda: _case((4, 4, 6), MIXTURE, BINARY, body_forces=periodic_poiseuille(0.3)),
    "held beads": lambda: _case(
        (4, 4, 6),
        CHAINS,
        BINARY,
        forces=[Frozen(Selection(z=(0, 0.2))), Restraint(5, Selection(types="A"))],
        holds=[Hold(Selection(x=(0, 0.3)), 2.0, "yz")],
        body_forces=[BodyForce((0.2, 0, 0), ids=range(100))],
        profile_every=20,
    ),
    "sheared network": lambda: (network(), STIFF, {"dt": 0.01, "shear_rate": 0.2}),
    "exclusions": lambda: _case((4, 4, 5), CHAINS, BINARY.replace(bonded_weights=(0, 0.5, 1))),
    "unequal beads": lambda: _case((4, 4, 5), MIXTURE, UNEQUAL, dt=0.01, shear_rate=0.5),
    "plain walls": lambda: _case(
        Box((4, 4, 5), walls=True),
        CHAINS,
        BINARY,
        walls=Walls(potential=WallPotential({"A": 60, "B": 40}, cutoff=1.4)),
        holds=[Hold(Selection(x=(0, 0.2)))],
        forces_on={"still": Selection(x=(0, 0.2)), "b": Selection(types="B")},
    ),
    "push-off": lambda: _case(
        4, CHAINS, STIFF, largest_move=0.03, holds=[Hold(Selection(ids=[3]))]
    ),
    "dihedrals": lambda: _case((4, 4, 12), CHAINS, TWISTED, dt=0.01),
    "twisted network": lambda: (network(), TWISTED, {"dt": 0.002, "shear_rate": 0.2}),
    "tension": lambda: _case(5, CHAINS, BINARY, barostat=Barostat(24, "semi-isotropic", 0.8, 9)),
    "stretched": lambda: _case(5.2, CHAINS, BINARY, stretch=Stretching(0.2, "y")),
    "reactions": lambda: _case(
        (4, 4, 6),
        MIXTURE,
        BINARY.replace(angle=Angle(k=2)),
        reactions=[
            Bonding(("A", "B"), (2, 3), 0.9, probability=0.7, every=12),
            Breaking(1.1, probability=0.5, every=18),
            Retyping("A", "B", z=(0, 0.2), every=36),
        ],
    ),
    "swaps": lambda: _case(5, {"A*2": 1}, BINARY, swaps=Swaps(("A*2", "B*2"), 4.0, every=9)),
}


def start(name, **options):
    system, model, dynamics = CASES[name]()
    return Simulation(system, model, seed=11, **dynamics, **options)


def digest(simulation, thermo):
    """Changes with any bit of the beads or of the samples."""
    frame = simulation.frame()
    arrays = [frame.positions, frame.images, frame.velocities, frame.topology.types]
    arrays += [frame.box.edges, simulation.forces()]
    arrays += [thermo.series[name] for name in sorted(thermo.series)]
    return hashlib.sha256(b"".join(np.ascontiguousarray(a).tobytes() for a in arrays)).hexdigest()


def digest_with_wandering_boundaries(name, **options):
    """Every few steps the cuts jump anywhere, or stay. Every rank draws the same numbers."""
    generator = np.random.default_rng(3)

    def wander(partition, *_):
        grid, split = partition.grid, partition.split
        cuts = (
            (
                0,
                *sorted(generator.choice(range(1, cells), parts - 1, replace=False).tolist()),
                cells,
            )
            for cells, parts in zip(grid.cells, split, strict=True)
        )
        return Partition(grid, tuple(cuts)) if generator.random() < 0.6 else partition

    with (
        mock.patch.object(store, "balanced", wander),
        mock.patch.object(stepper, "_BALANCE_EVERY", 7),
    ):
        return run_to_digest(name, **options)


def run_to_digest(name, steps=60, **options):
    simulation = start(name, **options)
    return digest(simulation, simulation.run(steps))
