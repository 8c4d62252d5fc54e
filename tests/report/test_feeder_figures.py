"""The figures of a plan on a three-phase feeder, whose tables are made up by hand."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pp_capacitor as pc
from pp_capacitor.question.violations import Violation
from pp_capacitor.report.layout import positions
from pp_capacitor.report.page import map_html

NAN = np.nan
ODD = "$\\frac$<b>"
BUSES = [
    ("sources", 0.0, 12.47, 1.00, 1.00, 1.00),
    ("reg", 0.0, 12.47, 1.03, 1.02, 1.01),
    (ODD, 2.0, 12.47, 0.99, 1.00, 0.98),
    ("tap", 3.0, 12.47, NAN, NAN, 0.97),
    ("house", 3.0, 0.208, 0.96, 0.955, NAN),
    ("dead", NAN, 12.47, NAN, NAN, NAN),
]
BRANCHES = [
    *(("trafo", f"reg{phase}", "sources", "reg", True) for phase in "abc"),
    ("line", "main", "reg", ODD, True),
    ("line", "tap", ODD, "tap", True),
    ("trafo", "pole", "tap", "house", True),
    ("line", "tie", "reg", "tap", False),
    ("line", "spur", "tap", "dead", False),
]


@pytest.fixture(scope="module")
def plan():
    """Before its banks, every voltage was 0.02 pu lower."""
    stored = pc.Plan.from_json(Path(__file__).parents[1] / "samples" / "plan_v3.json")
    phases = ["vm_a_pu", "vm_b_pu", "vm_c_pu"]
    buses = pd.DataFrame(BUSES, columns=["bus", "distance_km", "vn_kv", *phases])
    buses = buses.assign(name="", vm_pu=buses[phases].min(axis=1), source=buses.index == 0, x=NAN, y=NAN)
    buses["unbalance_percent"] = [0, 0.5, 2.5, NAN, NAN, NAN]
    branches = pd.DataFrame(BRANCHES, columns=["element", "index", "from_bus", "to_bus", "closed"]).assign(loss_kw=1.0)
    before = buses.assign(**{column: buses[column] - 0.02 for column in [*phases, "vm_pu"]})
    banks = {"bus": [ODD, "tap"], "phases": ["ab", "c"], "connection": ["delta", "wye"], "q_kvar": [300.0, 100.0]}
    return replace(
        stored,
        buses=buses,
        branches=branches,
        banks=pd.DataFrame(banks).assign(switched=False),
        violations=[Violation("bus", ODD, "unbalance_percent", 2.5, 2)],
        settings=stored.settings | {"limits": {"vm_min_pu": 0.94, "vm_max_pu": 1.5}},
        base=replace(stored.base, buses=before, branches=branches, violations=[]),
    )


def axes():
    return Figure(layout="constrained").add_subplot()


def drawn(ax):
    return {collection.get_gid() or collection.get_label(): collection for collection in ax.collections}


def test_each_phase_runs_along_the_closed_branches_that_have_it(plan):
    ax = pc.plot_voltage_profile(plan, axes())
    parts = drawn(ax)
    of_c = np.array([[(0, 1.0), (0, 1.01)], [(0, 1.01), (2, 0.98)], [(2, 0.98), (3, 0.97)]])
    assert np.array(parts["after c"].get_segments()) == pytest.approx(of_c)
    assert np.array(parts["before c"].get_segments()) == pytest.approx(of_c - (0, 0.02))
    assert np.array(parts["after a"].get_segments()).tolist() == [[[0, 1], [0, 1.03]], [[0, 1.03], [2, 0.99]]]
    assert parts["Below 1 kV"].get_offsets().tolist() == [[3, 0.96], [3, 0.955]]
    assert parts["Bank"].get_offsets().tolist() == [[2, 0.99], [2, 1.0], [3, 0.97]]
    # Neither the limit on unbalance nor the far one on voltage is drawn.
    assert [line.get_ydata()[0] for line in ax.lines if len(line.get_ydata())] == [0.94]


def test_a_low_voltage_feeder_is_drawn_as_lines(plan):
    buses = plan.buses.assign(vn_kv=[11, 0.4, 0.4, 0.4, 0.4, 0.4])
    parts = drawn(pc.plot_voltage_profile(replace(plan, buses=buses, base=None), axes()))
    assert len(parts["after c"].get_segments()) == 3 and "Below 1 kV" not in parts


def test_a_bus_may_have_any_name(plan):
    places, kind = positions(plan)
    assert kind == "tree" and places.x.to_dict() == {"sources": 0, "reg": 1, ODD: 2, "tap": 3, "house": 4, "dead": 0}


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_map_names_the_phases_and_bears_with_missing_coordinates(plan):
    buses = plan.buses.assign(x=[0, NAN, 200, 300, NAN, NAN], y=[0, NAN, 50, 200, NAN, NAN])
    html = map_html(replace(plan, buses=buses))
    assert "nan" not in re.search("<svg.*</svg>", html, re.DOTALL)[0] and "<b>" not in html
    assert ">$\\frac$&lt;b&gt;: 300 kvar, ab<" in html and ">tap: 100 kvar, c<" in html

    tips = json.loads(re.search('json">(.*)</script>', html)[1])
    assert tips["titles"] == [f"Bus {bus}" for bus in ["tap", ODD, "house", "sources", "reg"]]
    assert (tips["x"][0], tips["y"][0]) == (tips["x"][2], tips["y"][2])  # the house is drawn at its pole
    assert tips["notes"][1][:2] == ["12.47 kV, 2.00 km from the source", "Fixed bank of 300 kvar on ab, delta"]
    at_tap = {figure["name"]: [column[0] for column in figure["columns"]] for figure in tips["figures"]}
    assert at_tap["Phase c, pu"] == ["0.9500", "0.9700"] and at_tap["Phase a, pu"] == at_tap["Unbalance, %"] == ["", ""]


def test_a_long_name_takes_the_room_of_a_branchs_buses(plan):
    branches = plan.branches.replace({"index": {"regb": "b" * 30}})
    ax = pc.plot_losses(replace(plan, branches=branches), axes(), most=2)
    assert [name.get_text() for name in ax.get_yticklabels()] == ["trafo rega (sources-reg)", "trafo " + "b" * 30]
