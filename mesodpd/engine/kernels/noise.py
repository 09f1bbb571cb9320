"""Random numbers as functions of the seed, the step and bead ids, with no state to save."""

import numpy as np

from mesodpd.engine.kernels.layout import floats
from mesodpd.vectors.lanes import Vector, absolute, astype
from mesodpd.vectors.target import inlined, kernel

PAIR_NOISE_UNIT = 3**0.5 / 2**31
"""What scales `pair_noise` to unit variance."""

# Independent uses of one step's randomness.
PAIRS, WALLS, BAROSTAT, SWAPS = range(4)


@inlined
def mixed(key: np.uint64, counter: int) -> np.uint64:
    """The `counter`-th output of the SplitMix64 generator that starts from `key`."""
    bits = key + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def step_key(seed: np.uint64, use: int, step: int) -> np.uint64:
    """The key behind all that one step draws for one use."""
    return mixed(mixed(seed, use), step)


@inlined
def uniform(key: np.uint64, counter: int) -> float:
    """A number between 0 and 1."""
    return (float(mixed(key, counter) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def centred(key: np.uint64, counter: int) -> float:
    """A uniform number of zero mean and unit variance."""
    return (uniform(key, counter) - 0.5) * 3.4641016151377544


@kernel
def draw(seed: np.uint64, use: int, step: int, counter: int) -> float:
    """`centred`, for Python."""
    return centred(step_key(seed, use, step), counter)


@inlined
def bead_key(key: np.uint64, bead_id: int) -> np.int32:
    return np.int32(mixed(key, bead_id) >> np.uint64(32))


@inlined
def pair_noise(key_difference: Vector) -> Vector:
    """Uniform numbers within ±2³¹, the same for either order of two beads.

    The differences of three beads' keys add up to zero; MurmurHash3's mixer hides that.
    """
    bits = astype(absolute(key_difference), np.uint32)
    bits = (bits ^ (bits >> 16)) * 0x85EBCA6B
    bits = (bits ^ (bits >> 13)) * 0xC2B2AE35
    return floats(astype(bits, np.int32))
