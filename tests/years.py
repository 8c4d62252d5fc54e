"""Load levels and profiles for the tests, and a step of a year by runpp."""

import numpy as np
import pandas as pd
import pytest

from tests import nets

LEVELS = [(1.0, 1000), (0.8, 6760), (0.5, 1000)]


def scaled(net, scale):
    net = nets.copied(net)
    net.load.scaling *= scale
    return net


def daily(n_days=20, freq="h", **more):
    index = pd.date_range("2025-03-20", periods=24 * n_days, freq=freq, **more)
    noise = np.random.default_rng(0).uniform(-0.1, 0.1, len(index))
    return pd.Series(0.6 - 0.3 * np.cos(2 * np.pi * index.hour / 24) + noise, index)


def assert_step_is_runpps(plan, net, state, **options):
    net = nets.copied(net)
    plan.apply(net, state=state)
    run, row = nets.solved(net, **options), plan.states.iloc[state]
    expected = nets.loss_kw(run), run.res_bus.vm_pu.min(), run.res_bus.vm_pu.max()
    assert (row.loss_kw, row.vm_min_pu, row.vm_max_pu) == pytest.approx(expected, rel=1e-6)
    return run
