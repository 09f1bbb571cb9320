"""The step, and the parts that plug into it."""

from collections.abc import Iterator, Sequence
from time import thread_time_ns
from typing import Protocol

import numpy as np

from mesodpd.engine import checks, coefficients, faults, shear
from mesodpd.engine.body_forces import BodyForces
from mesodpd.engine.bonds import Bonds
from mesodpd.engine.controls import CellRescaling, Control, Rescaling
from mesodpd.engine.decomposition import Decomposition
from mesodpd.engine.gauge import Gauge, Reading
from mesodpd.engine.kernels import integrate
from mesodpd.engine.kernels.boundaries import Bounce, Boundary, Wrap
from mesodpd.engine.kernels.integrate import Motion
from mesodpd.engine.kernels.layout import BOUND_SHIFT, FORCE, FORCE_RANGE
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.pair_forces import PairForces
from mesodpd.engine.parallel import routing
from mesodpd.engine.parallel.crew import in_turn
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parallel.team import Post, Team
from mesodpd.engine.state import Run
from mesodpd.engine.swaps import IdentitySwaps
from mesodpd.engine.walls import WallForces
from mesodpd.model.arrays import Array
from mesodpd.model.errors import SimulationError
from mesodpd.model.thermo import Thermo

# The replies to fewer words of beads than this take less time than handing them to threads.
_WORDS_WORTH_A_THREAD = 300_000


class Field(Protocol):
    """Adds forces on single beads."""

    def add_forces(self, domain: Domain, tally: Tally) -> None: ...


class Stepper:
    """Moves a run's beads, which it gets from `deal`. Making one checks the run."""

    def __init__(self, run: Run, team: Team, longest_bond: float) -> None:
        checks.check_run(run.box, run.model, run.dynamics, team.size, len(run.topology))
        self.run, self.team, dynamics = run, team, run.dynamics
        self.domains: list[Domain] = []
        self._is_sheared = checks.is_sheared(run.box, dynamics)
        self._geometry, self._pairs = coefficients.geometry(run), PairForces(run, team.threads)
        self._gauge, self._bonds = Gauge(run, team.group), Bonds(run, longest_bond)
        self._busy_ns = 0
        self._rule: Boundary = Bounce() if dynamics.walls else Wrap()
        self._fields: list[Field] = []
        self._controls: list[Control] = []
        self._fault: tuple[int, int] | None = None
        if dynamics.walls:
            self._fields.append(WallForces(run, dynamics.walls))
        if dynamics.body_forces:
            self._fields.append(BodyForces(run))
        if dynamics.rescale_every:
            self._controls.append(Rescaling(dynamics.rescale_every, dynamics.kT))
        if dynamics.barostat:
            self._controls.append(CellRescaling(run, dynamics.barostat))
        if dynamics.swaps:
            self._controls.append(IdentitySwaps(run, dynamics.swaps))

    def deal(self, snapshot: Array) -> None:
        """Take beads from every rank, and hand them to the domains that own them."""
        # The old domains' memory goes first.
        self.domains.clear()
        self._bonds.cast(snapshot)
        reach = self._bonds.reach
        self._decomposition = Decomposition(self.run, self.team, snapshot, self._geometry, reach)
        self.domains = self._decomposition.domains

    def find_first_forces(self, tallies: list[Tally] | None = None) -> None:
        """Give beads that were dealt without forces theirs, by a step of no length."""
        motion = self._geometry.motion
        self._move_and_interact(motion._replace(drift=0 * motion.drift), tallies or self._idle())
        for domain in self.domains:
            held = slice(domain.held)
            domain.storage.beads[held, FORCE : FORCE + 4] = domain.storage.forces[held]
            integrate.resume(domain.storage, domain.held, self._kicks)

    def first_sample(self) -> Thermo:
        """The thermodynamics of beads that were dealt without forces."""
        tallies = [self._gauge.tally(False) for _ in self.domains]
        self.find_first_forces(tallies)
        self._raise_any_fault()
        return Thermo(self._gauge.thermo([self._read(tallies)]))

    def advance(self, steps: int) -> list[Thermo]:
        """Make some steps, and then add up their samples and faults over the ranks."""
        state, dynamics = self.run.state, self.run.dynamics
        samples, profiles, profile_every = [], [], dynamics.profile_interval
        for step in range(state.step + 1, state.step + steps + 1):
            state.step = step
            if self.team.size > 1:
                self._decomposition.rebalance(self._busy_ns)
            if self._is_sheared:
                shear.slide_images(self.run)
            due = [control for control in self._controls if step % control.every == 0]
            is_sampled = step % dynamics.sample_every == 0
            is_profiled = profile_every is not None and step % profile_every == 0
            tallies = self._idle()
            if due or is_sampled or is_profiled:
                tallies = [self._gauge.tally(is_profiled) for _ in self.domains]
            self._move_and_interact(self._geometry.motion, tallies)
            if is_profiled:
                profiles.append(self._read(tallies, profile=True))
            if is_sampled:
                samples.append(self._read(tallies))
            if due:
                self._control(due, samples[-1] if is_sampled else self._read(tallies))
        self._raise_any_fault()
        parts = [Thermo(self._gauge.thermo(samples))] if samples else []
        return parts + ([Thermo(self._gauge.profiles(profiles))] if profiles else [])

    def pieces(self) -> Iterator[Array]:
        """This rank's beads, as snapshots."""
        for domain in self.domains:
            yield from domain.snapshots(self._kicks)

    def whole_snapshot(self, everywhere: bool) -> Array:
        """All beads in id order; with none on the other ranks, unless `everywhere`."""
        pieces = routing.collected(self.team, self.pieces(), everywhere)
        is_wanted = everywhere or self.team.group.is_root
        return routing.in_id_order(pieces, len(self.run.topology) * is_wanted)

    def revise(self, whole_snapshot: Array) -> None:
        """Take over the types and forces of a snapshot that every rank has."""
        for domain in self.domains:
            integrate.revise(domain.storage, domain.owned, self._kicks, whole_snapshot)

    def scale_velocities(self, factors: Sequence[float]) -> None:
        gains = np.array([factor - 1 for factor in factors] + [0], np.float32)
        for domain in self.domains:
            integrate.scale_velocities(domain.storage, domain.owned, self._kicks, gains)

    def scale_box(self, factors: Sequence[float]) -> None:
        """Stretch the box and the beads in it, and cut new cells if the old ones no longer fit."""
        run = self.run
        run.state.lengths = tuple(a * b for a, b in zip(run.state.lengths, factors, strict=True))
        self._geometry, box = coefficients.geometry(run), run.box
        if problem := checks.why_too_small(box, run.model, run.dynamics):
            self._raise_any_fault()
            raise SimulationError(
                f"The barostat shrank the box too far at step {run.state.step}. {problem} Use more "
                "beads or a lower pressure; nothing holds a fluid's shape if each axis is free."
            )
        if not self._decomposition.suits_box():
            self.deal(routing.joined(self.pieces()))

    @property
    def _kicks(self) -> Array:
        return self._geometry.motion.kicks

    def _idle(self) -> list[Tally]:
        return [self._gauge.idle] * len(self.domains)

    def _move_and_interact(self, motion: Motion, tallies: list[Tally]) -> None:
        team, crew, domains, step = self.team, self.team.crew, self.domains, self.run.state.step
        if self._is_sheared:
            self._rule = shear.sliding_boundary(self.run)
        began = thread_time_ns()
        moves = crew.each(lambda domain: domain.move(motion, self._rule, step), domains)
        for fault, _ in moves:
            if fault:
                # Forces are checked when they are used, a step after they were found.
                self._note(step - (fault == integrate.TOO_STRONG), fault)
        if team.size == 1:
            self._interact((domains[0], {}, tallies[0]))
            self._pairs.collect(domains[0])
            return
        moved, sent = thread_time_ns(), team.words
        arrivals = team.swap([post for _, post in moves])
        arrived = thread_time_ns()
        crew.each(self._interact, list(zip(domains, arrivals, tallies, strict=True)))
        self._busy_ns = moved - began + thread_time_ns() - arrived
        is_brief = not self._bonds and team.words - sent < _WORDS_WORTH_A_THREAD
        each = in_turn if is_brief else crew.each
        replies = team.swap(each(self._reply, domains))
        if not all(each(self._finish, list(zip(domains, replies, tallies, strict=True)))):
            self._note(step, faults.BOND_OUT_OF_REACH)

    def _interact(self, job: tuple[Domain, Post, Tally]) -> None:
        domain, arrivals, tally = job
        domain.admit(arrivals, self._geometry.sieve)
        self._pairs.offer(domain)
        if self._bonds:
            self._bonds.add_inner(domain, tally)
        for field in self._fields:
            field.add_forces(domain, tally)
        if self._is_sheared:
            image = (self._rule.offset, self._rule.jump)
            self._pairs.add_crossing(domain, self._geometry, image, tally)
        # Last, since these are what threads can even out their time with.
        self._pairs.add(domain, self._geometry, tally)

    def _reply(self, domain: Domain) -> Post:
        self._pairs.collect(domain)
        return domain.reply()

    def _finish(self, job: tuple[Domain, Post, Tally]) -> bool:
        """Take a domain's replies, and say whether its bonds found all their beads."""
        domain, replies, tally = job
        visitors = domain.take_replies(replies)
        return not self._bonds or self._bonds.add_outer(domain, visitors, tally)

    def _read(self, tallies: list[Tally], profile: bool = False) -> list[Reading]:
        def read(job: tuple[Domain, Tally]) -> Reading:
            return self._gauge.read(job[0], self._kicks, job[1], profile)

        return self.team.crew.each(read, list(zip(self.domains, tallies, strict=True)))

    def _control(self, controls: list[Control], readings: list[Reading]) -> None:
        now = {name: series[0] for name, series in self._gauge.thermo([readings]).items()}
        for control in controls:
            control.act(self, now)

    def _note(self, step: int, fault: int) -> None:
        self._fault = min(self._fault or (step, fault), (step, fault))

    def _raise_any_fault(self) -> None:
        for domain in self.domains:
            if domain.storage.forces[: domain.held, 3].max(initial=0) >= FORCE_RANGE >> BOUND_SHIFT:
                self._note(self.run.state.step, integrate.TOO_STRONG)
        if self.team.group.any(self._fault is not None):
            first = min(fault for fault in self.team.group.gather(self._fault) if fault)
            raise faults.blow_up(self.run, *first)
