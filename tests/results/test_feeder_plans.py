"""A feeder's plan as a file for OpenDSS, which must confirm it, and as a stored result."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets
from tests.results.reopening import reopened
from tests.results.small_feeder import MASTER, loss_kw, solved, write_model

SAMPLE = Path(__file__).parents[1] / "samples" / "plan_v4_feeder.json"
BANKS = {"007": 300, "671": 600, "10-14": 200, "state": 50, "701.1.2": 100}
LEVELS = [(1, 3000), (0.1, 5760)]


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("model"))


@pytest.fixture(scope="module")
def plan(master):
    return pc.evaluate_plan(pc.read_network(master), BANKS)


def _confirmed(plan, master, path):
    plan.to_dss(path)
    circuit = solved(master, path)
    assert loss_kw(circuit) == pytest.approx(plan.loss_kw, rel=2e-5)
    return circuit


def test_opendss_confirms_the_file(plan, master, tmp_path):
    assert _confirmed(plan, master, tmp_path / "banks.dss").Capacitors.Count == len(BANKS)
    assert "controls, such as regulators, act" in plan.summary()


@pytest.mark.parametrize("ending", ["", "Solve", "Solve\nSet ControlMode=Off"])
def test_held_controls_stay_held_while_a_switched_bank_acts(tmp_path, ending):
    master = write_model(tmp_path)
    master.write_text(MASTER + ending)
    options = {"load_levels": LEVELS, "switched": ["671", "701"], "run_control": False}
    plan = pc.evaluate_plan(pc.read_network(master), {"671": 600, "701.1.2": 200}, **options)
    assert plan.schedule.to_numpy().tolist() == [[600, 200], [0, 0]]
    assert "None of the model's own controls acts" in plan.summary()
    circuit = _confirmed(plan, master, tmp_path / "banks.dss")
    circuit.Solution.LoadMult = 0.1
    circuit.Solution.Solve()
    assert loss_kw(circuit) == pytest.approx(plan.states.loss_kw.iloc[1], rel=2e-5)


def test_opendss_confirms_the_year_under_the_suggested_settings(master, tmp_path):
    levels = [(1, 2000), (0.6, 3000), (0.1, 3760)]
    banks = {"671": 600, "701.1.2": 200}
    plan = pc.evaluate_plan(pc.read_network(master), banks, load_levels=levels, switched=["671", "701"])
    plan.to_dss(tmp_path / "banks.dss")
    circuit, lost_kwh = solved(master, tmp_path / "banks.dss"), 0
    for scale, hours in levels:
        circuit.Solution.LoadMult = scale
        circuit.Solution.Solve()
        lost_kwh += hours * loss_kw(circuit)
    assert plan.simple_control["annual_cost"] == pytest.approx(0.06 * lost_kwh + plan.bank_cost, rel=2e-5)


def test_an_equal_plan_goes_on_top_of_the_first(master, tmp_path):
    pc.evaluate_plan(pc.read_network(master), {"671": 300}).to_dss(tmp_path / "first.dss")
    both = tmp_path / "both.dss"
    both.write_text(f'Redirect "{master}"\nRedirect first.dss\n')
    second = pc.evaluate_plan(pc.read_network(both), {"671": 300})
    assert _confirmed(second, both, tmp_path / "second.dss").Capacitors.Count == 2


def test_text_never_becomes_a_command(plan, master, tmp_path):
    named = replace(plan, settings=plan.settings | {"network": "x\nClear\r" + "long " * 40 + "Clear"})
    _confirmed(named, master, tmp_path / "banks.dss")
    with pytest.raises(pc.InputError, match="can't be written as an OpenDSS command"):
        replace(plan, banks=plan.banks.assign(bus='671"\nClear')).to_dss(tmp_path / "other.dss")
    assert [path.name for path in tmp_path.iterdir()] == ["banks.dss"]


def test_it_is_not_applied_to_a_net(plan):
    with pytest.raises(pc.InputError, match="write it with to_dss"):
        plan.apply(nets.bundled("feeder10"))


def test_names_stay_text_in_every_file(plan, tmp_path):
    names = ["007", "10-14", "671", "701", "state"]
    opened = reopened(plan, tmp_path)
    for table in ("banks", "buses", "branches", "sources", "schedule"):
        pd.testing.assert_frame_equal(getattr(opened, table), getattr(plan, table))
    assert [bank["bus"] for bank in json.loads(plan.to_json())["banks"]] == names
    plan.to_csv(tmp_path / "plan.csv")
    assert pd.read_csv(tmp_path / "plan.csv", dtype=str).bus.tolist() == names
    plan.to_excel(tmp_path / "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value for cell in workbook["banks"]["A"]] == ["bus", *names]
    assert [cell.value for cell in workbook["schedule"][1]] == ["state", *names]


def test_the_summary_shows_phases_and_unbalance(plan):
    lines = [line.split() for line in plan.summary().splitlines()]
    assert ["701", "ab", "delta", "100"] in [line[:4] for line in lines]
    before, after = (f"{one.buses.unbalance_percent.max():.2f}" for one in (plan.base, plan))
    assert ["Highest", "unbalance,", "%", before, after] in [line[:5] for line in lines]
    assert "OpenDSS's" in plan.summary() and "pandapower" not in plan.summary()


def test_the_stored_sample_needs_no_simulator(master, tmp_path):
    program = f"""
import sys
sys.modules.update(dss=None, pandapower=None)
import pp_capacitor as pc
plan = pc.Plan.from_json({str(SAMPLE)!r})
plan.summary(), plan.report("plan.html"), plan.to_dss("banks.dss")
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    expected = json.loads(SAMPLE.read_text())["loss_kw"]
    assert loss_kw(solved(master, tmp_path / "banks.dss")) == pytest.approx(expected, rel=2e-5)
