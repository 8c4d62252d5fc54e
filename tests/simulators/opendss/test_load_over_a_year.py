"""Load levels against OpenDSS's LoadMult, and a model's own shapes against its daily and yearly modes."""

import numpy as np
import pytest

import pp_capacitor as pc
from tests.feeders import HANDED_OVER, SMALL, loaded, loss_kw, run, solved, written
from tests.random_feeders import random_feeder

SHAPES = """
New LoadShape.plain NPts=6 Interval=1 Mult=[0.4 0.7 1 0.9 0 0.5]
New LoadShape.both NPts=4 Interval=2 Mult=[0.4 0.7 1 0.9] QMult=[1 0.2 -0.3 0.6]
New LoadShape.noq NPts=2 Interval=1 Mult=[0.4 0.7] QMult=[0 0]
New LoadShape.half NPts=5 MInterval=30 Mult=[0.4 0.7 1 0.9 0.2]
New LoadShape.hours NPts=4 Hour=[2 3 7.5 11] Mult=[0.4 0.7 1 0.2] Interval=0
New LoadShape.edge NPts=4 Hour=[0 3 7.5 11] Mult=[0.4 0.7 1 0.2] Interval=0 Interpolation=edge
New LoadShape.edges NPts=3 Interval=3 Mult=[0.4 0.7 1] Interpolation=edge
New LoadShape.kw NPts=3 Interval=1 Mult=[100 400 250] UseActual=yes
New LoadShape.kva NPts=3 Interval=1 Mult=[100 400 250] QMult=[80 0 -40] UseActual=yes
New TShape.warm NPts=5 Interval=1 Temp=[10 25 60 45 30]
New XYCurve.derating NPts=2 XArray=[0 100] YArray=[1.2 0.6]
New XYCurve.efficiency NPts=3 XArray=[0.1 0.4 1] YArray=[0.86 0.93 0.97]
"""
AT_B = "Bus1=b kV=12.47"
PV = f"New PVSystem.roof {AT_B} kVA=500 Pmpp=550 Irradiance=0.9 P-TCurve=derating EffCurve=efficiency"
DAILY = {
    "multipliers": f"""Edit Load.a Daily=plain
        Edit Load.b Daily=both Model=6
        New Load.c {AT_B} kW=200 PF=0.9 Daily=both Status=exempt
        New Load.d {AT_B} kW=200 PF=0.9 Daily=both Status=fixed
        New Load.e {AT_B} kVA=200 PF=0.9 Daily=noq
        New Load.f {AT_B} XfkVA=200 PF=0.9 Daily=plain
        Set LoadMult=0.8 Year=3""",
    "half hours": "Edit Load.a Daily=half\nEdit Load.b Daily=plain",
    "hour arrays": "Edit Load.a Daily=hours",
    "held values": "Edit Load.a kvar=0 Daily=edge\nEdit Load.b Daily=edges",
    "actual powers": f"""Edit Load.a Daily=kw
        New Load.c {AT_B} kW=200 PF=0.9 Daily=kw
        New Load.d {AT_B} Daily=kw kW=200 kvar=90
        New Load.e {AT_B} kW=200 PF=0.9 Daily=kva
        New Load.f {AT_B} Daily=kva kW=0 kvar=0
        Set LoadMult=0.8""",
    "generators": f"""New Generator.g {AT_B} kW=300 PF=0.9 Daily=plain
        New Generator.h {AT_B} kW=300 kvar=100 Model=4 Daily=both
        New Generator.i {AT_B} kW=300 PF=0.9 Daily=kw
        New Generator.j {AT_B} kW=300 PF=0.9 Daily=kva
        Set GenMult=0.7""",
    "pv": f"{PV} PF=0.9 Daily=plain TDaily=warm",
    "pv by temperature alone": f"{PV} kvar=50 TDaily=warm",
    "left to OpenDSS": f"Edit Load.a Daily=both\n{PV} Daily=plain Balanced=yes",
}


def losses_over_time(path, plan, mode, n_steps, step_h):
    circuit = loaded(path, plan.banks.itertuples())
    run(f"Set Mode={mode} Number=1 StepSize={step_h}h ControlMode=off")
    return [loss_kw(run("Solve")) if circuit.Solution.Converged else np.nan for _ in range(n_steps)]


@pytest.mark.parametrize("case", DAILY)
def test_daily_shapes_give_the_losses_of_the_daily_mode(tmp_path, case):
    path = written(tmp_path, SMALL.format(SHAPES + DAILY[case]))
    plan = pc.evaluate_plan(pc.read_network(path), {"b": 300}, profile="daily")
    n_steps = 48 if case == "half hours" else 24
    np.testing.assert_allclose(plan.states.loss_kw, losses_over_time(path, plan, "daily", n_steps, 24 / n_steps), 2e-5)
    assert any(HANDED_OVER in notice for notice in plan.notices) == (case == "left to OpenDSS")


def test_yearly_shapes_give_the_losses_of_the_yearly_mode(tmp_path):
    """Loads and PV repeat a daily shape for want of a yearly one. Generators don't."""
    units = f"""Edit Load.a Yearly=both Daily=plain
        Edit Load.b Daily=plain
        New Generator.g {AT_B} kW=300 PF=0.9 Daily=plain
        {PV} Daily=plain TDaily=warm"""
    path = written(tmp_path, SMALL.format(SHAPES + units))
    plan = pc.evaluate_plan(pc.read_network(path), {"b": 300}, profile="yearly")
    assert len(plan.states) == 8760
    np.testing.assert_allclose(plan.states.loss_kw[:120], losses_over_time(path, plan, "yearly", 120, 1), 2e-5)
    assert any("generator.g" in notice for notice in plan.notices)


def test_a_shape_of_the_source_is_left_out_with_a_notice(tmp_path):
    path = written(tmp_path, SMALL.format(SHAPES + "Edit Load.a Daily=plain\nEdit Vsource.source Daily=plain"))
    plan = pc.evaluate_plan(pc.read_network(path), {"b": 300}, profile="daily")
    assert any("left out: vsource.source" in notice for notice in plan.notices)


def test_a_model_with_no_shapes_is_refused(tmp_path):
    with pytest.raises(pc.InputError, match="has a yearly shape. Give multipliers"):
        pc.evaluate_plan(pc.read_network(written(tmp_path, SMALL.format(""))), {"b": 300}, profile="yearly")


@pytest.mark.parametrize("seed", range(2))
def test_load_levels_multiply_the_model_s_own_load_multiplier(tmp_path, seed):
    text = random_feeder(seed, ["growth", "load_sizes", "generators", "tap_changer"]) + "\nSet LoadMult=0.9"
    path, scales = written(tmp_path, text), [1.2, 0.5, 0.0]
    plan = pc.evaluate_plan(pc.read_network(path), {"t3": 300}, load_levels=[(scale, 2920) for scale in scales])
    theirs = [loss_kw(solved(path, plan.banks.itertuples(), [f"Set LoadMult={0.9 * scale}"])) for scale in scales]
    np.testing.assert_allclose(plan.states.loss_kw, theirs, rtol=2e-5)
    assert not any(HANDED_OVER in notice for notice in plan.notices)
