"""The vector code against plain twins, and one vector width against the other."""

import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from mesodpd.engine.kernels import elementary
from mesodpd.vectors import hits, shuffles
from mesodpd.vectors.lanes import load, rounded, store
from mesodpd.vectors.shuffles import HANDLE, ROW_OF_LANE
from mesodpd.vectors.target import LANES
from tests.support.cases import run_to_digest

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("method", hits.METHODS)
def test_hits_become_pairs(method):
    append_hits = hits.appender(method)
    append = numba.njit(lambda a, b, bits: append_hits(a, b, 3, 10, 100, bits))
    for _ in range(500):
        flags = RNG.random(hits.PAIRINGS) < RNG.random() ** 2
        pairs = np.zeros((2, 3 + hits.PAIRINGS), np.uint32)
        count = append(*pairs, np.packbits(flags, bitorder="little").view(np.int64)[0])
        beads, candidates = np.divmod(np.flatnonzero(flags), hits.WINDOW)
        assert np.array_equal(pairs[:, 3:count] / HANDLE, [10 + beads, 100 + candidates])


def test_rows_become_columns_and_columns_rows():
    @numba.njit
    def shuffle(rows, left, right, shifts, differences, table, picks, columns, back):
        shift = load(shifts, 0, 8)
        for k, column in enumerate(shuffles.pair_differences(rows, 16, left, right, 0, shift)):
            store(differences, k * LANES, column)
        loaded = shuffles.load_columns(table, load(picks, 0, LANES))
        for k, column in enumerate(loaded):
            store(columns, k * LANES, column)
        store(columns, 4 * LANES, shuffles.pick(load(table, 0, LANES), load(picks, 0, LANES)))
        shuffles.store_columns(back, 0, loaded)

    rows = RNG.integers(-(2**31), 2**31, size=(50, 16), dtype=np.int32)
    i, j = RNG.integers(50, size=(2, LANES), dtype=np.uint32)
    shifts, picks = np.arange(8, dtype=np.int32), RNG.integers(LANES, size=LANES, dtype=np.int32)
    table = rows[:, :4].copy()
    differences, columns = np.empty((8, LANES), np.int32), np.empty((5, LANES), np.int32)
    back = np.empty((LANES, 4), np.int32)
    shuffle(rows, i * HANDLE, j * HANDLE, shifts, differences, table, picks, columns, back)
    assert np.array_equal(differences.T, ((rows[i, :8] << shifts) - rows[j, :8])[ROW_OF_LANE])
    assert np.array_equal(columns, [*table[picks].T, table.ravel()[picks]])
    assert np.array_equal(back[ROW_OF_LANE], table[picks])


def test_rounding_and_the_maths_that_needs_no_library():
    @numba.njit
    def apply(values, out, x):
        store(out, 0, rounded(load(values, 0, 8)))
        return elementary.angle_from(math.cos(x), math.sin(x)), elementary.exponential(20 * x - 30)

    values, out = (
        np.array([0.5, 1.5, 2.5, 2.6, -0.5, -1.5, -2.5, -2.6], np.float32),
        np.empty(8, "i4"),
    )
    for x in np.linspace(0, np.pi, 101):
        assert apply(values, out, x) == pytest.approx((x, math.exp(20 * x - 30)), rel=1e-7)
    assert out.tolist() == [0, 2, 2, 3, 0, -2, -2, -3]


def test_a_processor_without_avx_gives_the_same_bits():
    names = ["chains", "long table"]
    script = (
        "from tests.support.cases import run_to_digest; from mesodpd.engine import vector_width;"
        f"print(vector_width(), *map(run_to_digest, {names}))"
    )
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    output = subprocess.check_output([sys.executable, "-c", script], env=plain, text=True)
    assert output.split() == ["8", *map(run_to_digest, names)]
