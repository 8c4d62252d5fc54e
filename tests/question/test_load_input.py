"""Load levels and profiles as the user gives them."""

import numpy as np
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets
from tests.years import LEVELS, daily


def test_effective_level():
    assert pc.effective_level(LEVELS) == pytest.approx(0.78858, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"load_levels": [(1, -5)]}, "row 0 has -5 as its hours"),
        ({"load_levels": [(80, 8760)]}, "per cent"),
        ({"load_levels": [1, 2]}, "list of"),
        ({"load_levels": [(4.9, 8760)]}, "does not converge at the load of step 0"),
        ({"profile": daily() * 3715}, "look like kW"),
        ({"profile": pd.Series([1, np.nan, 1])}, "NaN or no number at 1"),
        ({"profile": daily().drop(daily().index[50:53])}, "gap.*2025-03-22 01:00"),
        ({"profile": {("load", "p_mw"): pd.DataFrame({99: [0.1]})}}, "column 99, which matches no load"),
        ({"profile": {("load", "p_mw"): pd.DataFrame({2: [0.1, np.nan]})}}, "column 2, row 1"),
        ({"profile": {("load", "p_mw"): pd.DataFrame({2: [100.0]})}}, "looks like kW"),
        ({"profile": {("line", "p_mw"): pd.DataFrame({2: [0.1]})}}, "has the entry"),
        ({"profile": daily(), "load_levels": LEVELS}, "Keep one"),
        ({"load_levels": LEVELS, "switched": True, "max_operations_per_day": 2}, "needs switched banks and a profile"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.place_capacitors(nets.bundled("feeder33"), **options)


def test_clock_changes_and_months_are_no_gaps():
    local = pd.date_range("2025-01-01", periods=8760, freq="h", tz="Europe/Berlin").tz_localize(None)
    for index in (local, pd.date_range("2025-01-01", periods=12, freq="MS")):
        plan = pc.evaluate_plan(nets.bundled("feeder33"), {}, profile=pd.Series(0.5, index))
        assert plan.states.hours.sum() == 8760
