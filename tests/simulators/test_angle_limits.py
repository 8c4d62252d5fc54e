"""Limits on the angle across a branch, in columns that a user adds to a net."""

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.simulators.pandapower.angle_limits import angle_faults, angle_violations, read_angle_limits
from tests import nets


@pytest.fixture
def net():
    """A transformer that shifts by 150 degrees, two lines in parallel behind it, and a line with no supply."""
    net = nets.empty()
    pp.create_buses(net, 5, [110, 20, 20, 20, 20], index=[9, 7, 5, 3, 1])
    pp.create_ext_grid(net, 9, va_degree=-100)
    pp.create_transformer(net, 9, 7, "25 MVA 110/20 kV", index=4)
    pp.create_lines(net, [7, 5, 3], [5, 7, 1], 5, "NA2XS2Y 1x240 RM/25 12/20 kV", index=[12, 11, 10])
    pp.create_load(net, 5, 8)
    return net


def test_a_net_without_the_columns_has_no_limits(net):
    limits = read_angle_limits(net)
    assert limits.empty and list(limits) == ["element", "index", "from_bus", "to_bus", "min_degree", "max_degree"]
    assert angle_violations(nets.solved(net), limits) == angle_faults(net) == []


def test_only_closed_branches_with_a_limit_are_read(net):
    net.line["max_angle_degree"] = [3, None, np.inf]
    net.trafo["min_angle_degree"] = 0
    assert read_angle_limits(net).to_numpy().tolist() == [["line", 12, 7, 5, -np.inf, 3], ["trafo", 4, 9, 7, 0, np.inf]]
    pp.create_switch(net, 5, 12, "l", closed=False)
    assert read_angle_limits(net).element.tolist() == ["trafo"]
    net.trafo["in_service"] = False
    assert read_angle_limits(net).empty


def test_violations_are_wrapped_and_the_worst_comes_first(net):
    net = nets.solved(net)
    va = net.res_bus.va_degree
    along_line, across_trafo = va[7] - va[5], va[9] - va[7] + 360
    assert 150 < across_trafo < 155
    net.line["max_angle_degree"] = [along_line - 5e-5, np.nan, -1]  # within the slack, none, and with no supply
    net.line["min_angle_degree"] = [np.nan, -0.1, np.nan]
    net.trafo["max_angle_degree"] = 140
    assert angle_violations(net, read_angle_limits(net)) == [
        ("trafo", 4, "angle_degree", pytest.approx(across_trafo), 140),
        ("line", 11, "angle_degree", pytest.approx(-along_line), -0.1),
    ]


def test_text_and_crossed_limits_are_named(net):
    net.line["max_angle_degree"] = ["30", None, "wide"]
    net.trafo[["min_angle_degree", "max_angle_degree"]] = 10, -10
    assert angle_faults(net) == [
        "net.line.max_angle_degree is no number in row 12, 10. Give degrees, or NaN for no limit.",
        "net.trafo.min_angle_degree is above max_angle_degree in row 4. Swap them.",
    ]


def test_a_plan_says_that_it_does_not_keep_them(net):
    assert not any("angle" in notice for notice in pc.evaluate_plan(net, {}).notices)
    net.line.loc[11, "max_angle_degree"] = 30
    with pytest.warns(pc.Notice, match="angle limits of line 11 are neither kept nor checked"):
        pc.evaluate_plan(net, {5: 300})
