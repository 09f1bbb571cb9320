"""The engine on several ranks: the same bits, and no rank left waiting."""

import os
import subprocess
import sys

import pytest

from mesodpd.engine.parallel.launcher import mpi_command
from mesodpd.engine.simulation import Simulation
from mesodpd.model.thermo import Thermo
from tests.support.cases import CASES, digest, run_to_digest, start
from tests.support.parts import OnOneBead, with_python_parts

pytestmark = pytest.mark.skipif(mpi_command(2) is None, reason="there is no MPI library")

PRELUDE = """
import mesodpd as dpd
from mesodpd.engine.parallel import world
from tests.support.cases import *
say = print if world().is_root else lambda *words: None
"""


def on_ranks(ranks, script, **environment):
    return subprocess.run(
        [*mpi_command(ranks), sys.executable, "-c", PRELUDE + script],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )


def test_every_case_has_the_same_bits_on_2_3_4_and_8_ranks_and_with_threads():
    script = """
for ranks, threads in (2, 1), (3, 1), (4, 1), (8, 1), (2, 2):
    group = world().split(world().rank >= ranks)
    if world().rank < ranks:
        say(*(run_to_digest(name, group=group, threads=threads) for name in CASES))
"""
    expected = " ".join(map(run_to_digest, CASES))
    done = on_ranks(8, script)
    assert done.stdout.splitlines() == [expected] * 5, done.stderr


def test_boundaries_may_jump_anywhere_between_ranks():
    done = on_ranks(3, "say(*map(digest_with_wandering_boundaries, CASES))")
    assert done.stdout.split() == list(map(run_to_digest, CASES)), done.stderr


def test_parts_in_python_keep_their_bits_and_fail_on_all_ranks():
    script = """
from tests.support.parts import *
say(run_to_digest("chains", **with_python_parts()))
say(run_to_digest("fluid", forces=[OnOneBead()]))

def fail_on_last(step):
    if step == 3 and world().rank == 2:
        raise KeyError(lambda: "cannot be pickled") if kind == "odd" else ZeroDivisionError()

class Push(dpd.Force):
    def compute(self, beads):
        fail_on_last(beads.step)
        return 0 * (beads.positions - beads.total(beads.positions))

for kind, parts in {
    "force": {"forces": [Push()]},
    "odd": {"forces": [Push()]},
    "before a frame": {"writers": [dpd.Callback(lambda s: (fail_on_last(s.step), s.frame()))]},
    "unequal": {"writers": [dpd.Callback(lambda s: world().rank == 1 and s.frame())]},
}.items():
    try:
        start("fluid", **parts).run(5)
    except Exception as error:
        told = " ".join([str(error), *getattr(error, "__notes__", [])])
        say(*world().gather((type(error).__name__, "on rank 2 at step 3" in told)))
"""
    done = on_ranks(3, script)
    failed, other = "('ZeroDivisionError', True)", "('SimulationError', True)"
    assert done.stdout.splitlines() == [
        run_to_digest("chains", **with_python_parts()),
        run_to_digest("fluid", forces=[OnOneBead()]),
        " ".join([failed] * 3),
        f"{other} {other} ('KeyError', True)",
        " ".join([failed] * 3),
        " ".join(["('SimulationError', False)"] * 3),
    ], done.stderr


def test_a_checkpoint_moves_between_rank_counts(tmp_path):
    first = start("shear")
    first.run(20)
    first.save(tmp_path / "one.h5")
    script = f"""
simulation = dpd.Simulation.load({str(tmp_path / "one.h5")!r})
simulation.run(20, {str(tmp_path / "run.h5md")!r}, every=10)
simulation.save({str(tmp_path / "three.h5")!r})
"""
    done = on_ranks(3, script)
    assert done.returncode == 0, done.stderr
    first.run(20)
    second, nothing = Simulation.load(tmp_path / "three.h5"), Thermo({})
    assert digest(first, nothing) == digest(second, nothing)


def test_a_cold_start_without_a_seed_on_four_ranks(tmp_path):
    script = """
simulation = dpd.Simulation(dpd.System.random(5, 3), dpd.Model(25, types=["A"]))
simulation.run(20)
momentum = abs(simulation.frame().velocities.sum(axis=0)).max()
say(len(set(world().gather(simulation.seed))), momentum < 1e-3)
"""
    done = on_ranks(4, script, MESODPD_CACHE=str(tmp_path))
    assert done.stdout.split() == ["1", "True"], done.stderr


@pytest.mark.parametrize("rank", [0, 1])
def test_an_error_on_one_rank_ends_them_all(rank):
    done = on_ranks(2, f"1 / (world().rank - {rank}); world().barrier()")
    assert done.returncode != 0
    assert "ZeroDivisionError" in done.stderr


@pytest.mark.parametrize(("rank", "call"), [(0, "run(5)"), (2, "frame()")])
def test_an_exit_on_one_rank_ends_them_all(rank, call):
    script = f"""
simulation = start("fluid")
if world().rank == {rank}:
    raise SystemExit
simulation.{call}
"""
    done = on_ranks(3, script)
    assert done.returncode != 0
    assert f"Rank {rank} has ended while the others wait" in done.stderr


def test_a_rank_may_end_while_a_group_without_it_works_on():
    script = """
import time
group = world().split(world().rank == 0)
time.sleep(0.5 * world().rank)
if world().rank and run_to_digest("fluid", group=group) and group.is_root:
    print("done")
"""
    done = on_ranks(3, script)
    assert (done.returncode, done.stdout, done.stderr) == (0, "done\n", "")


def test_an_srun_that_does_not_start_the_library_is_refused():
    # All that srun does without its --mpi option is to set such variables.
    done = subprocess.run(
        [sys.executable, "-c", "from mesodpd.engine.parallel import world; world()"],
        env=os.environ | {"SLURM_STEP_NUM_TASKS": "2"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode and "each runs alone" in done.stderr and "--mpi=pmix" in done.stderr
