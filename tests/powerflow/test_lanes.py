"""The arithmetic of lanes."""

import numpy as np
from numba import njit

from pp_capacitor.powerflow.lanes import WIDTH, load, store


def test_the_compiler_fuses_nothing_of_its_own_accord():
    """It would fuse other pairs in a fresh kernel than in the cached one, and one seed would give two answers."""

    @njit
    def multiply_then_add(a, b, c, result):
        for row in range(len(result)):
            store(result, row, load(a, row) * load(b, row) + load(c, row))

    a, b, c, result = np.random.default_rng(0).normal(size=(4, 20, WIDTH))
    multiply_then_add(a, b, c, result)
    assert (result == a * b + c).all()
