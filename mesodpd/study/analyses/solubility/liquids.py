"""Free energies of a binary liquid at one pressure, from small one-phase simulations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from mesodpd.analysis.chi.substitution import pair_energy, substitution_weights
from mesodpd.engine.parallel import Group
from mesodpd.engine.simulation import Simulation
from mesodpd.model.dynamics import Barostat
from mesodpd.model.estimate import Estimate
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.mixture import Component
from mesodpd.model.molecule import Molecule
from mesodpd.model.system import System

_BEADS = 1_500
# The averages assume Boltzmann's distribution, which a longer step distorts.
_DT, _LAMBDA = 0.02, 0.65
_SETTLING_STEPS, _STEPS_BETWEEN_FRAMES = 1_000, 20
_FRAMES = (80, 320, 1_280)  # tried in turn
_GAUSS_NODES = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))


@dataclass(eq=False)
class Liquids:
    """Mixtures of a solute and a solvent, whose molecules differ in their bead type alone."""

    model: Model
    solute: Molecule
    solvent: Molecule
    pressure: float
    density: float
    """A guess, from which the barostat starts."""
    kT: float
    seed: int
    precision: float
    """Of each exchange potential, in kT."""
    warnings: list[str] = field(default_factory=list)

    def exchange(self, fraction: float) -> tuple[float, Estimate]:
        """The nearest mole fraction x of solute that the box holds, and the excess part of
        (μ_solute − μ_solvent)/kT there: the cost of turning one molecule into the other kind."""
        solutes = round(fraction * self._molecules)
        is_rich = 2 * solutes > self._molecules
        host, guest = (self.solvent.beads[0], self.solute.beads[0])[:: -1 if is_rich else 1]
        source, frames = self._frames(self.model, solutes), list[Frame]()
        for count in _FRAMES:
            frames += islice(source, count - len(frames))
            weights = substitution_weights(frames, self.model, self.kT, host, guest)
            doubts = weights.doubts(f"turning {host} into {guest}")
            if weights.free_energy.error <= self.precision and not doubts:
                break
        self.warnings += doubts
        return solutes / self._molecules, weights.free_energy.scaled(-1 if is_rich else 1)

    def pure_difference(self) -> Estimate:
        """(μ of the pure solute − μ of the pure solvent)/kT, by integration over the repulsion a.

        dμ/d ln a is the pair energy of a molecule.
        """
        repulsion = np.array(self.model.repulsion)
        own, other = self.model.type_indices([self.solvent.beads[0], self.solute.beads[0]])
        first, span = repulsion[own, own], math.log(repulsion[other, other] / repulsion[own, own])
        found = Estimate(0.0, 0.0)
        for node in _GAUSS_NODES if span else ():
            repulsion[own, own] = first * math.exp(node * span)
            model = self.model.replace(repulsion=repulsion)
            energies = [pair_energy(f, model) for f in islice(self._frames(model, 0), _FRAMES[0])]
            scale = span / len(_GAUSS_NODES) / (self.kT * self._molecules)
            found += Estimate.from_series(energies) * scale
        return found

    @property
    def _molecules(self) -> int:
        return _BEADS // len(self.solute)

    def _frames(self, model: Model, solutes: int) -> Iterator[Frame]:
        counts = ((self.solute, solutes), (self.solvent, self._molecules - solutes))
        components = [Component(molecule, count=count) for molecule, count in counts if count]
        edge, seed = (_BEADS / self.density) ** (1 / 3), (self.seed + solutes) % 2**63
        simulation = Simulation(
            System.random(edge, None, components, seed, model=model, kT=self.kT),
            model,
            seed=seed,
            kT=self.kT,
            dt=_DT / math.sqrt(self.kT),
            lambda_=_LAMBDA,
            barostat=Barostat(self.pressure),
            group=Group(),
        )
        # A mixture needs longer than a pure liquid, to find its local composition.
        simulation.run(_SETTLING_STEPS * len(self.solute) * (1 + 2 * (len(components) > 1)))
        while True:
            simulation.run(_STEPS_BETWEEN_FRAMES)
            yield simulation.frame()
