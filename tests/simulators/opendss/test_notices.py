"""What a model or a plan holds that its user may not mean."""

import numpy as np
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import feeders

LATERAL = "New Line.lateral Phases=1 Bus1=b.2 Bus2=c.2 LineCode=wire Phases=1 Length=1\n"
REGULATOR = """New Transformer.reg Buses=[b r] kVs=[12.47 12.47] kVAs=[5000 5000] XHL=0.1
New RegControl.reg Transformer=reg Winding=2 Vreg=122 Band=1 PTRatio=60
New Load.r Bus1=r kV=12.47 kW=900 kvar=900
"""
DAY = pd.Series(0.6 + 0.4 * np.sin(np.arange(24) * np.pi / 12))


def read(folder, more=""):
    return pc.read_network(feeders.written(folder, feeders.SMALL.format(more)))


@pytest.mark.parametrize(
    "more, words",
    [
        (LATERAL + "New Load.astray Phases=1 Bus1=c.3 kV=7.2 kW=300", "load.astray is on a phase that has no voltage"),
        ("New Fault.left Bus1=b.1 R=500", "fault.left in service"),
        ("Set LoadMult=0.3", "LoadMult=0.3"),
        (REGULATOR + "Set ControlMode=Off", "ControlMode=Off"),
    ],
)
def test_what_may_be_a_slip_is_named(tmp_path, more, words):
    assert any(words in notice for notice in pc.evaluate_plan(read(tmp_path, more), {}).notices)


def test_a_sound_model_gets_no_notice(tmp_path):
    assert pc.evaluate_plan(read(tmp_path, REGULATOR), {"b": 300}).notices == []


def test_a_plan_that_raises_the_unbalance_says_so_unless_it_has_a_limit(tmp_path):
    feeder = read(tmp_path)
    for limit, is_said in [(None, True), (10, False)]:
        plan = pc.evaluate_plan(feeder, {"b.1": 1200}, limits=pc.Limits(max_unbalance_percent=limit))
        assert any("raises the voltage unbalance" in notice for notice in plan.notices) == is_said


def test_a_bank_is_switched_off_before_its_bus_passes_its_limit(tmp_path):
    limits = pc.Limits(vm_max_pu=1.021)
    plan = pc.evaluate_plan(read(tmp_path), {"b": 900}, profile=DAY, switched=True, limits=limits)
    [bank] = plan.banks.itertuples()
    assert bank.off_above_pu <= 1.021 and bank.off_above_pu - bank.on_below_pu > bank.voltage_step_percent / 100


def test_settings_that_a_regulator_blinds_get_a_notice(tmp_path):
    plan = pc.evaluate_plan(read(tmp_path, REGULATOR), {"r": 1200}, profile=DAY, switched=True)
    assert plan.banks.operations_per_year[0] > plan.simple_control["operations_per_year"]
    assert any("don't follow the ideal schedule" in notice for notice in plan.notices)


def test_a_single_phase_bank_may_be_rated_to_ground(tmp_path):
    rows = pd.DataFrame({"q_kvar": [100], "phases": [1], "cost_per_year": [10]})
    to_ground, between = (pc.place_capacitors(read(tmp_path), catalogue=rows.assign(vn_kv=kv)) for kv in (7.2, 12.47))
    assert len(between.banks) and to_ground.banks.equals(between.banks)


def test_a_models_folder_points_to_its_master_file(tmp_path):
    read(tmp_path)
    with pytest.raises(pc.InputError, match="Give its master file, such as .*master.dss"):
        pc.read_network(tmp_path)
