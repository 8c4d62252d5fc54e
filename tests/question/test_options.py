"""A faulty option is refused by name."""

import numpy as np
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": [5, 99]}, "unknown bus 99"),
        ({"candidates": []}, "at least one"),
        ({"candidates": 5}, "list"),
        ({"candidates": [1]}, "only the source"),
        ({"catalogue": {-150: 75}}, "positive number of kvar"),
        ({"catalogue": {150: np.nan}}, "cost_per_year, row 0"),
        ({"catalogue": {}}, "empty"),
        ({"catalogue": {0.15: 75, 1.2: 204}}, "probably Mvar"),
        ({"catalogue": {150_000: 75, 1_200_000: 204}}, "probably var"),
        ({"catalogue": pd.DataFrame({"size": [150]})}, "no column q_kvar"),
        ({"catalogue": pd.DataFrame({"q_kvar": [150], "cost_per_year": [9], "vn_kv": [33]})}, "fits no candidate"),
        ({"catalogue": "missing.csv"}, "Can't read missing.csv"),
        ({"size_range_kvar": (900, 100)}, "low <= high"),
        ({"size_range_kvar": (100, 900), "catalogue": {150: 1}}, "Keep one"),
        ({"max_banks": -1}, "whole number"),
        ({"max_banks": 2.5}, "whole number"),
        ({"model": "shunts"}, "Did you mean shunt"),
        ({"limits": {"vm_min_pu": 0.95}}, "Limits"),
        ({"seed": -1}, "seed"),
        ({"time_limit_s": -1}, "time_limit_s"),
    ],
)
def test_faulty_option(options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.place_capacitors(nets.bundled("feeder33"), **options)


def test_faulty_limits_and_costs():
    for make in (
        lambda: pc.Limits(vm_min_pu=95),
        lambda: pc.Limits(vm_min_pu=1, vm_max_pu=0.9),
        lambda: pc.Costs(loss_per_kw_year=-1),
    ):
        with pytest.raises(pc.InputError):
            make()
