"""Keeping a simulation from drawing again the noise that has just shaped its beads.

Noise is a function of the seed and the step. A fluid that is rebuilt every 20 steps from its last
frame's arrays, with one seed and from step 0, cools to half its temperature.
"""

import hashlib
import warnings
from collections import deque
from typing import NamedTuple

import numpy as np

from mesodpd.model.arrays import Array
from mesodpd.model.dynamics import Dynamics
from mesodpd.model.errors import Notice
from mesodpd.model.frame import Frame
from mesodpd.model.system import System

# Far longer than velocities remember the noise.
_HARMLESS_STEPS, _HARMLESS_TIME = 1000, 10.0
_BEADS_COMPARED = 8


class _Trace(NamedTuple):
    seed: int
    step: int
    positions: Array
    velocities: Array | None


_latest: deque[_Trace] = deque(maxlen=8)


def start_digest(system: System, dynamics: Dynamics) -> int:
    """What to mix into the seed of the noise; 0 where a replay can do no harm."""
    steps = system.earlier_steps
    is_forgotten = steps >= max(_HARMLESS_STEPS, _HARMLESS_TIME / dynamics.dt)
    # A barostat's noise and the choice of swaps act alike however the beads have mixed since.
    if not steps or (is_forgotten and not dynamics.barostat and not dynamics.swaps):
        return 0
    digest = hashlib.sha256(np.ascontiguousarray(system.positions, "<f8").data).digest()
    return int.from_bytes(digest[:7])


def remember(frame: Frame, seed: int) -> None:
    """Keep a few beads of a frame that a simulation has handed out."""
    moving = None if frame.velocities is None else _few(frame.velocities)
    _latest.append(_Trace(seed, frame.step, _few(frame.positions), moving))


def warn_of_replay(system: System, seed: int) -> None:
    """Warn if a system is one of those frames, set back a little in time under the same seed."""
    inside = system.box.wrap(_few(system.positions))[0]
    moving = None if system.velocities is None else _few(system.velocities)
    for trace in list(_latest):
        is_set_back = trace.seed == seed and 0 < trace.step - system.step < _HARMLESS_STEPS
        if is_set_back and (_alike(inside, trace.positions) or _alike(moving, trace.velocities)):
            warnings.warn(
                f"These beads are those of step {trace.step} of a simulation with the same seed, "
                f"and start again at step {system.step}, so its noise is replayed. Done often, "
                "that cools the fluid. Give another seed, or use System.from_frame.",
                Notice,
                stacklevel=3,
            )
            return


def _few(vectors: Array) -> Array:
    return np.array(vectors[:: len(vectors) // _BEADS_COMPARED + 1])


def _alike(new: Array | None, old: Array | None) -> bool:
    """To the precision of a text file."""
    if new is None or old is None or new.shape != old.shape:
        return False
    return bool(old.any() and np.allclose(new, old, rtol=0, atol=1e-4))
