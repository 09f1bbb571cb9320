"""Park and Miller's generator, with which a script's seeds give the start that LAMMPS gives."""

import numpy as np

from mesodpd.model.arrays import FloatArray

MODULUS = 2**31 - 1
_MULTIPLIER = 16807


class ParkMiller:
    """x → 16807 x mod (2³¹ − 1)."""

    def __init__(self, seed: int) -> None:
        self._state = seed % MODULUS or 1

    def uniform(self, count: int) -> FloatArray:
        """The next numbers, between 0 and 1."""
        states = np.array([self._state], np.int64)
        while len(states) <= count:
            leap = pow(_MULTIPLIER, len(states), MODULUS)
            states = np.append(states, states[: count + 1 - len(states)] * leap % MODULUS)
        self._state = int(states[-1])
        return states[1:] * (1 / MODULUS)

    def gaussian(self, count: int) -> FloatArray:
        """Normal numbers by the polar method. It draws more than it uses."""
        found = np.empty(0)
        while len(found) < count:
            pairs = 2 * self.uniform(2 * count).reshape(-1, 2) - 1
            squares = (pairs**2).sum(axis=1, keepdims=True)
            pairs, squares = pairs[squares[:, 0] < 1], squares[squares[:, 0] < 1]
            found = np.append(found, pairs[:, ::-1] * np.sqrt(-2 * np.log(squares) / squares))
        return found[:count]
