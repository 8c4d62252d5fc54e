"""What is applied is what was reported: seeded properties over random nets with every element."""

import datetime
import json
import zoneinfo
from pathlib import Path

import dateutil.tz
import numpy as np
import pandapower as pp
import pandas as pd
import pytest
import pytz

import pp_capacitor as pc
from pp_capacitor import storage
from tests import nets
from tests.elements import ELEMENTS, OTHER_ELEMENTS, mixed_feeder

SAMPLES = Path(__file__).parent / "samples"
N_SEEDS = 10


def random_net(seed):
    """Every run of `N_SEEDS` seeds has each element. Some nets have one that only runpp models."""
    lap, place = divmod(seed, N_SEEDS)
    names = list(np.random.default_rng(lap).permutation([*ELEMENTS, "tap controller", "zip load"])[place::N_SEEDS])
    names += list(OTHER_ELEMENTS)[place // 2 : place // 2 + place % 2]
    net, buses = mixed_feeder(seed, names, open_ties=1)
    if place % 2:  # a plain runpp starts a net with FACTS devices flat, which fails behind a large shift
        net.trafo["shift_degree"] = net.trafo3w["shift_mv_degree"] = 0.0
    net.gen[["min_q_mvar", "max_q_mvar"]] = -0.3, 0.3
    return net, buses


def reopened(result, folder):
    result.to_json(folder / "result.json")
    opened = type(result).from_json(folder / "result.json")
    assert opened.to_json() == result.to_json() and opened.summary() == result.summary()
    return opened


def figures(run):
    loading = pd.concat([run[f"res_{table}"].loading_percent for table in ("line", "trafo", "trafo3w")])
    return nets.loss_kw(run), run.res_bus.vm_pu.min(), run.res_bus.vm_pu.max(), loading.max()


@pytest.mark.parametrize("seed", range(N_SEEDS))
def test_a_plan(seed, tmp_path):
    (net, buses), rng = random_net(seed), np.random.default_rng(seed)
    options = {"model": rng.choice(["shunt", "constant_q"]), "enforce_q_lims": rng.random() < 0.5, "run_control": True}
    if seed % 2:  # runpp solves every flow, so there is no search
        levels = [(1.1, 2000), (0.4, 6760)]
        plan = pc.evaluate_plan(net, {buses[7]: 600}, switched=True, load_levels=levels, **options)
    else:
        options |= {
            "profile": rng.uniform(0.2, 1.2, 15),
            "switched": True,
            "max_banks": 2,
            "catalogue": {300: 9, 900: 20},
        }
        meshed = len(net.ext_grid) > 1 or len(net.impedance)
        plan = pc.place_capacitors(net, reconfigure=not meshed, lines=None if meshed else net.line.index, **options)
    plan = reopened(plan, tmp_path)
    for state in (1, plan.settings["peak_step"]):  # on one net, which each must set whole
        plan.apply(net, state)
        run = nets.plainly_solved(net)
        assert figures(run) == pytest.approx(plan.states.iloc[state, 1:].tolist(), rel=1e-5)
    assert run.res_bus.vm_pu[plan.buses.bus].tolist() == pytest.approx(plan.buses.vm_pu.tolist(), nan_ok=True)


@pytest.mark.parametrize("seed", range(N_SEEDS))
def test_a_dispatch(seed, tmp_path):
    (net, buses), rng = random_net(seed), np.random.default_rng(seed)
    pp.create_poly_cost(net, 0, "ext_grid", 50)
    for table in ("sgen", "storage", "load"):
        net[table][["min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]] = 0.1, 0.6, -0.1, 0.3
        net[table]["controllable"] = net[table].index >= (len(buses) - 3 if table == "load" else 0)
    net.dcline["max_p_mw"], net.shunt["controllable"] = 1.0, True
    net.trafo["controllable"] = net.trafo.tap_changer_type.notna()
    pp.set_user_pf_options(net, enforce_q_lims=bool(rng.random() < 0.5))
    problem = pc.OPFProblem(net)
    x = problem._model.start + rng.uniform(0.02, 0.1) * (rng.uniform(problem.xl, problem.xu) - problem._model.start)
    dispatch = reopened(problem.dispatch(x) if seed % 2 else pc.optimal_power_flow(net), tmp_path)
    dispatch.apply(net)
    run = nets.plainly_solved(net)
    loss_kw = dispatch.loss_kw - 1e3 * run.res_dcline.pl_mw.sum()
    expected = loss_kw, dispatch.vm_min_pu, dispatch.vm_max_pu, dispatch.max_loading_percent
    assert figures(run) == pytest.approx(expected, rel=1e-4)
    assert dispatch.cost == pytest.approx(50 * run.res_ext_grid.p_mw[0], rel=1e-5)
    assert dispatch.load.p_mw.tolist() == pytest.approx(run.res_load.p_mw[dispatch.load.index].tolist())


def assert_acts_as_reported(net, banks, scales, **options):
    profile = pd.Series(scales, pd.date_range("2025-01-01", periods=len(scales), freq="h"))
    plan = pc.evaluate_plan(net, banks, switched=True, profile=profile, **options)
    own = {table: net[table].scaling.copy() for table in ("load", "asymmetric_load")}
    plan.apply(net, 0, controllers=True)
    net = pp.from_json_string(pp.to_json(net))
    losses, steps, outside = [], [], 0
    for scale in scales:
        for table, scaling in own.items():
            net[table]["scaling"] = scaling * scale
        pp.runpp(net, run_control=True, numba=False, lightsim2grid=False, max_iteration=40)
        losses.append(nets.loss_kw(net))
        steps.append(net.shunt.step.to_numpy(int)[-len(banks) :])
        outside += (net.res_bus.vm_pu.drop([*net.gen.bus, *net.ext_grid.bus]) < 0.95).any()
    expected = 0.06 * sum(losses) + plan.bank_cost, abs(np.diff(steps, axis=0)).sum(), outside
    assert list(plan.simple_control.values()) == pytest.approx(expected, rel=1e-7)
    return plan


LOOSE = pc.Limits(vm_min_pu=0.95, vm_max_pu=2, max_loading_percent=1e4)


def test_neighbouring_banks_take_turns():
    scales = np.random.default_rng(5).uniform(0.1, 0.9, 14)
    plan = assert_acts_as_reported(nets.bundled("feeder33"), dict.fromkeys([29, 30, 31], 450), scales, limits=LOOSE)
    assert plan.simple_control["operations_per_year"] > 3


@pytest.mark.parametrize(
    ("seed", "names"),
    enumerate([["tap controller", "zip load"], ["generator", "asymmetric load"]]),
)
def test_controllers_act_as_simple_control_says(seed, names):
    net, buses = mixed_feeder(seed, names)
    banks = {buses[6]: 450, net.bus.index[-1]: 150 if "tap controller" in names else 600}
    scales = np.random.default_rng(seed).uniform(0.05, 1.2, 8)
    plan = assert_acts_as_reported(net, banks, scales, limits=LOOSE, run_control=True)
    assert plan.simple_control["operations_per_year"] > 0


def test_controllers_act_as_reported_beside_one_that_only_pandapower_runs():
    net, buses = mixed_feeder(1, ["shunt controller"])
    plan = assert_acts_as_reported(net, {buses[6]: 900}, [1.0, 0.05, 0.6], limits=LOOSE, run_control=True)
    assert plan.simple_control["operations_per_year"] > 0


def test_a_plain_runpp_gets_the_iterations_that_zip_loads_need():
    net = nets.bundled("feeder33")
    net.load[["const_z_p_percent", "const_z_q_percent", "scaling"]] = 100.0, 100.0, 2.5
    with pytest.raises(pp.LoadflowNotConverged):
        nets.plainly_solved(net)
    plan = pc.evaluate_plan(net, {30: 900})
    plan.apply(net)
    assert nets.loss_kw(nets.plainly_solved(net)) == pytest.approx(plan.loss_kw)


@pytest.mark.parametrize(
    "command", ["evaluate own.json {}:600", "pareto own.json --candidates {} --catalogue sizes.csv"]
)
def test_the_saved_network_gives_the_figures(cli, command):
    net, buses = mixed_feeder(0, ["tap controller", "zip load", "generator", "asymmetric load"])
    net.gen[["min_q_mvar", "max_q_mvar"]] = -0.1, 0.1
    pp.to_json(net, "own.json")
    Path("sizes.csv").write_text("q_kvar,cost_per_year\n600,90\n")
    flags = "--run-control --enforce-q-lims --load-levels 1.2:2000,0.5:6760 --json --save-network after.json"
    result = cli(f"{command.format(buses[7])} {flags}")
    stored = json.loads(result.stdout)
    plan = min(stored.get("plans", [stored]), key=lambda plan: plan["annual_cost"])
    assert nets.loss_kw(nets.plainly_solved(pp.from_json("after.json"))) == pytest.approx(plan["loss_kw"])
    assert "saved network is at peak load" in result.stderr


def hours(tz):
    return pd.date_range("2025-03-29 23:00", periods=4, freq="h", tz="UTC").tz_convert(
        tz
    )  # the clocks change in Europe


@pytest.mark.parametrize(
    "index",
    [
        hours(pytz.FixedOffset(60)),
        hours(datetime.timezone(datetime.timedelta(hours=-3, minutes=-30))),
        hours(datetime.timezone(datetime.timedelta(hours=5), "CET")),
        hours(zoneinfo.ZoneInfo("Europe/Berlin")),
        hours(dateutil.tz.tzoffset(None, 7200)),
        hours(dateutil.tz.tzutc()),
        pd.period_range("2025-01", periods=4, freq="M"),
        pd.timedelta_range(0, periods=4, freq="6h"),
        pd.Index(["night", "morning", "noon", "evening"]),
    ],
    ids=lambda index: str(getattr(index, "tz", index.dtype)).split("/")[-1],
)
def test_any_labels_open_again(index, tmp_path):
    net = nets.bundled("feeder10")
    plan = pc.evaluate_plan(net, {}, profile=pd.Series([1, 0.5, 0.7, 0.6], index))
    plan.to_json(tmp_path / "plan.json")
    opened = pc.Plan.from_json(tmp_path / "plan.json")
    assert list(opened.states.index) == list(index) and list(map(str, opened.states.index)) == list(map(str, index))
    assert "zoneinfo" not in plan.to_json()
    opened.apply(net, index[2])
    assert (net.load.scaling == 0.7).all()


@pytest.mark.parametrize(
    ("zone", "summer"), [("pytz.FixedOffset(60)", 1), ("tzfile('/share/zoneinfo/Europe/Berlin')", 2)]
)
def test_the_zones_that_format_1_could_not_name_open(zone, summer):
    labels = ["2025-01-01T00:00:00+01:00", f"2025-07-01T00:00:00+0{summer}:00"]
    assert [
        time.isoformat() for time in storage.index_from_json({"kind": "time", "zone": zone, "labels": labels})
    ] == labels


def test_a_result_opens_at_any_size(monkeypatch):
    monkeypatch.setattr(storage, "MAX_FILE_BYTES", 100)
    assert len(pc.Plan.from_json(SAMPLES / "plan_v1.json").buses) == 10


def test_a_comparison_opens_again(tmp_path):
    comparison = pc.compare({"sphere": pc.testfunctions.get("sphere", 2)}, ["bsa", "de"], runs=2, n_eval=200, workers=1)
    opened = reopened(comparison, tmp_path)
    pd.testing.assert_frame_equal(opened.runs, comparison.runs)
    assert pc.Comparison.open(tmp_path / "result.json").table().equals(comparison.table())
    opened.report(tmp_path / "runs.html")
    assert "sphere: results" in (tmp_path / "runs.html").read_text("utf-8")


@pytest.mark.parametrize("kind", ["Plan", "Front", "Dispatch"])
def test_the_samples_of_format_2_open_and_apply(kind):
    result = getattr(pc, kind).from_json(SAMPLES / f"{kind.lower()}_v2.json")
    net = nets.bundled(result[0].settings["network"] if kind == "Front" else result.settings["network"])
    result.apply(net)
    assert nets.loss_kw(nets.solved(net)) == pytest.approx(getattr(result, "best", result).loss_kw)
