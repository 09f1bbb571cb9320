"""The step, which calls a run's forces and compiled updaters in turn."""

from copy import copy
from typing import Any

from mesodpd.engine import checks, shear
from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.forces.python import PythonForce
from mesodpd.engine.kernels import integrate
from mesodpd.engine.kernels.boundaries import Bounce, Boundary, Wrap
from mesodpd.engine.kernels.integrate import Motion
from mesodpd.engine.kernels.layout import FORCE
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parallel.team import Messages, Team
from mesodpd.engine.parallel.threads import in_turn
from mesodpd.engine.state import Run
from mesodpd.engine.store import BeadStore
from mesodpd.engine.thermometer import Reading, Thermometer
from mesodpd.engine.updaters.base import CompiledUpdater
from mesodpd.engine.user_code import Lockstep
from mesodpd.model.arrays import Array
from mesodpd.model.thermo import Thermo

# The replies to fewer words of beads than this take less time than handing them to threads.
_WORDS_WORTH_A_THREAD = 300_000
_BALANCE_EVERY = 500
_NO_VISITORS = (0, 0)


class Stepper:
    """Moves a run's beads, which it gets from `deal`. Making one checks the run."""

    def __init__(self, run: Run, team: Team, lockstep: Lockstep, longest_bond: float) -> None:
        dynamics = run.dynamics
        checks.check_run(run.box, run.model, dynamics, team.size, len(run.topology), run.reach)
        self.run, self.store = run, BeadStore(run, team, lockstep, longest_bond)
        self._thermometer, self._steps_made = Thermometer(run, team.group), 0
        self._rule: Boundary = Bounce() if dynamics.walls else Wrap()
        self._forces: list[CompiledForce] = []
        self._updaters: list[CompiledUpdater] = []
        for force in run.forces:
            ready = copy(force) if isinstance(force, CompiledForce) else PythonForce(force)
            ready.prepare(self.store, run.columns_of(force))
            self._forces += [ready] * (not ready.is_idle)
        for updater in run.updaters:
            if isinstance(updater, CompiledUpdater):
                self._updaters.append(copy(updater))
                self._updaters[-1].prepare(self.store, run.columns_of(updater))
        self._add_on_rank, self._begin, self._add, self._collect, self._finish, self._measured = (
            map(self._overridden, ("add_on_rank", "begin", "add", "collect", "finish", "measured"))
        )
        self._finish.sort(key=lambda finish: finish.__self__.finish_order)

    def deal(self, snapshot: Array) -> None:
        """Take beads from every rank."""
        for force in self._forces:
            force.mark(snapshot)
        self.store.deal(snapshot)

    def find_first_forces(self, tallies: list[Tally] | None = None) -> None:
        """Give beads that were dealt without forces theirs, by a step of no length."""
        motion = self.store.coefficients.motion
        self._move_and_interact(motion._replace(drift=0 * motion.drift), tallies or self._idle())
        for domain in self.store.domains:
            held = slice(domain.held)
            domain.storage.beads[held, FORCE : FORCE + 4] = domain.storage.forces[held]
            integrate.resume(domain.storage, domain.held, motion.kicks)

    def first_sample(self) -> Thermo:
        """The thermodynamics of beads that were dealt without forces."""
        tallies = [self._thermometer.tally(False) for _ in self.store.domains]
        self.find_first_forces(tallies)
        self.store.raise_any_fault()
        return Thermo(self._thermometer.thermo([self._read(tallies)]))

    def advance(self, steps: int) -> list[Thermo]:
        """Make some steps, and then add up their samples and faults over the ranks."""
        store, thermometer, dynamics = self.store, self._thermometer, self.run.dynamics
        samples, profiles, profile_every = [], [], dynamics.profile_interval
        state, idle = self.run.state, self._idle()
        for step in range(state.step + 1, state.step + steps + 1):
            state.step = step
            if store.team.size > 1:
                if self._steps_made % _BALANCE_EVERY == 0:
                    store.rebalance()
                self._steps_made += 1
            if store.is_sheared:
                shear.slide_images(self.run)
            due = [updater for updater in self._updaters if step % updater.every == 0]
            is_sampled = step % dynamics.sample_every == 0
            is_profiled = profile_every is not None and step % profile_every == 0
            tallies = idle
            if due or is_sampled or is_profiled:
                tallies = [thermometer.tally(is_profiled) for _ in store.domains]
            self._move_and_interact(store.coefficients.motion, tallies)
            if is_profiled:
                profiles.append(self._read(tallies, profile=True))
            if is_sampled:
                samples.append(self._read(tallies))
            if due:
                self._update(due, samples[-1] if is_sampled else self._read(tallies))
        store.raise_any_fault()
        parts = [Thermo(thermometer.thermo(samples))] if samples else []
        return parts + ([Thermo(thermometer.profiles(profiles))] if profiles else [])

    def _overridden(self, method: str) -> list[Any]:
        usual = getattr(CompiledForce, method)
        return [getattr(f, method) for f in self._forces if getattr(type(f), method) is not usual]

    def _idle(self) -> list[Tally]:
        return [self._thermometer.idle] * len(self.store.domains)

    def _move_and_interact(self, motion: Motion, tallies: list[Tally]) -> None:
        store, step = self.store, self.run.state.step
        team, each, domains = store.team, store.team.pool.each, store.domains
        if store.is_sheared:
            self._rule = shear.sliding_boundary(self.run)
        moves = each(lambda domain: domain.move(motion, self._rule, step), domains)
        for fault, _ in moves:
            if fault:
                # Forces are checked when they are used, a step after they were found.
                store.faults.note(step - (fault == integrate.TOO_STRONG), fault)
        if team.size == 1:
            self._interact_alone(domains[0], tallies)
            return
        sent = team.words
        jobs = list(zip(domains, team.swap([beads for _, beads in moves]), tallies, strict=True))
        if self._add_on_rank:
            each(lambda job: job[0].admit(job[1], store.coefficients.sieve), jobs)
            for add_on_rank in self._add_on_rank:
                add_on_rank(tallies)
        each(self._interact, jobs)
        if not self._finish and team.words - sent < _WORDS_WORTH_A_THREAD:
            each = in_turn
        replies = team.swap(each(self._reply, domains))
        each(self._take_replies, list(zip(domains, replies, tallies, strict=True)))

    def _interact_alone(self, domain: Domain, tallies: list[Tally]) -> None:
        if self._add_on_rank:
            domain.admit({}, self.store.coefficients.sieve)
            for add_on_rank in self._add_on_rank:
                add_on_rank(tallies)
        self._interact((domain, {}, tallies[0]))
        for collect in self._collect:
            collect(domain)
        for finish in self._finish:
            finish(domain, _NO_VISITORS, tallies[0])

    def _interact(self, job: tuple[Domain, Messages, Tally]) -> None:
        domain, arrivals, tally = job
        # Without a force that needs the whole rank, threads go from sorting to forces at once.
        if not self._add_on_rank:
            domain.admit(arrivals, self.store.coefficients.sieve)
        for begin in self._begin:
            begin(domain)
        for add in self._add:
            add(domain, tally)

    def _reply(self, domain: Domain) -> Messages:
        for collect in self._collect:
            collect(domain)
        return domain.reply()

    def _take_replies(self, job: tuple[Domain, Messages, Tally]) -> None:
        domain, replies, tally = job
        visitors = domain.take_replies(replies)
        for finish in self._finish:
            finish(domain, visitors, tally)

    def _read(self, tallies: list[Tally], profile: bool = False) -> list[Reading]:
        def read(job: tuple[Domain, Tally]) -> Reading:
            forces = {name: sums for each in self._measured for name, sums in each(job[0]).items()}
            return self._thermometer.read(job[0], self.store.kicks, job[1], profile, forces)

        return self.store.team.pool.each(read, list(zip(self.store.domains, tallies, strict=True)))

    def _update(self, updaters: list[CompiledUpdater], readings: list[Reading]) -> None:
        now = {name: series[0] for name, series in self._thermometer.thermo([readings]).items()}
        for updater in updaters:
            updater.act(self.store, now)
