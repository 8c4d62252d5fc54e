"""Nothing that pandapower knows of is passed over in silence."""

import importlib
import inspect
import pkgutil
import re

import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest
from pandapower import auxiliary, network_schema

import pp_capacitor as pc
from pp_capacitor.simulators.pandapower import coverage
from tests import nets
from tests.elements import give_curve, mixed_feeder

NO_COLUMNS = {"net", "index", "kwargs", "geodata", "coords", "check"}


def columns_in_pandapower(net, table):
    """Those of an empty net, of the table's schema, and of the functions that create its rows."""
    columns = set(net[table].columns)
    for module in pkgutil.iter_modules(network_schema.__path__):
        schema = getattr(importlib.import_module(f"{network_schema.__name__}.{module.name}"), f"{table}_schema", None)
        columns |= set(getattr(schema, "columns", ()))
    name = "create_" + table.replace("trafo", "transformer")
    for create in (getattr(pp, name, None), getattr(pp, f"{name}_from_parameters", None)):
        columns |= set(inspect.signature(create).parameters) - NO_COLUMNS if create else set()
    return columns


def test_every_table_and_column_has_a_treatment():
    net = nets.empty()
    entries = {name for name in net if not name.startswith(("_", "res_"))}
    assert entries - coverage.COLUMNS.keys() - coverage.ENTRIES.keys() == set()
    for table, groups in coverage.COLUMNS.items():
        assert columns_in_pandapower(net, table) - coverage.by_name(groups).keys() == set(), table


def test_every_option_has_a_treatment():
    options = {name for run in (pp.runpp, pp.runopp) for name in inspect.signature(run).parameters}
    for function in (auxiliary._init_runpp_options, auxiliary._init_runopp_options):
        options |= set(re.findall(r"kwargs\.get\(\s*[\"'](\w+)", inspect.getsource(function)))
    options |= set(re.findall(r"'(\w+)'", inspect.getsource(pp.set_user_pf_options).split("standard_parameters")[1]))
    options |= set(nets.solved(nets.random_feeder(0, n=3))._options)
    assert len(options) > 35 and options - {"net", "kwargs", "user_pf_options"} - coverage.OPTIONS.keys() == set()


def test_the_columns_of_no_effect_have_none_on_runpp():
    net, _ = mixed_feeder(0, ["hv tap", "three windings", "impedance", "sgen", "storage", "motor", "generator"])
    before = nets.solved(net).res_bus
    for table, groups in coverage.COLUMNS.items():
        for column in groups.get(coverage.NO_EFFECT, "").split():
            if table != "controller" and column not in ("name", "type", "zone", "geo", "std_type"):
                net[table][column] = 0.37
    pd.testing.assert_frame_equal(nets.solved(net).res_bus, before)


@pytest.mark.parametrize(
    "options",
    [
        {"init": "results"},
        {"init": "flat", "max_iteration": 2, "tolerance_mva": 0.5},
        {"init_vm_pu": 1.02, "init_va_degree": "dc"},
        {"init": "dc", "init_vm_pu": [1.0, 1.0]},
        {"algorithm": "bfsw", "numba": True, "lightsim2grid": True},
        {"recycle": {"bus_pq": True, "trafo": False, "gen": False}, "only_v_results": True},
        {"check_connectivity": False, "run_control": True},
    ],
    ids=str,
)
def test_options_for_the_solver_change_nothing(options):
    net, buses = mixed_feeder(0, ["hv tap", "unsupplied bus"])
    expected = nets.loss_kw(nets.solved(net, {buses[7]: 600}))
    pp.set_user_pf_options(net, **options)
    plan = pc.evaluate_plan(net, {buses[7]: 600})
    assert plan.loss_kw == pytest.approx(expected) and len(plan.notices) == 1 and net.user_pf_options == options


@pytest.mark.parametrize(
    "options",
    [
        {"trafo_model": "pi", "calculate_voltage_angles": False, "switch_rx_ratio": 0.5},
        {"voltage_depend_loads": False, "neglect_open_switch_branches": True},
        {"consider_line_temperature": True, "enforce_q_lims": True},
        {"trafo3w_losses": "star", "trafo_loading": "power"},
    ],
    ids=str,
)
def test_options_for_the_model_hold_at_every_step(options):
    names = ["hv tap", "three windings", "resistive switch", "line open at one end", "sgen with a curve"]
    net, buses = mixed_feeder(0, names)
    net.line["temperature_degree_celsius"] = 70.0
    pp.set_user_pf_options(net, **options)
    plan = pc.evaluate_plan(net, {buses[7]: 600}, profile=[1.0, 0.3])
    net.load.scaling = 0.3
    assert plan.states.loss_kw[1] == pytest.approx(nets.loss_kw(nets.solved(net, {buses[7]: 600})))
    assert any("compiled" in notice for notice in plan.notices) == ("trafo_loading" in options)


def unbuilt_curve(net, buses):
    give_curve(net, "sgen", pp.create_sgen(net, buses[3], 0.1), [0, 1], [0.3, 0.1])
    del net["q_capability_characteristic"]


def fuse(net, buses):
    from pandapower.protection.protection_devices.fuse import Fuse

    Fuse(net, pp.create_switch(net, net.line.from_bus[0], 0, "l"), fuse_type="HV 100A")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("asymmetric load", "unbalanced: the phases of asymmetric_load 0"),
        ("asymmetric sgen", "unbalanced: the phases of asymmetric_sgen 0"),
        ("idle tap", "trafo 0 is off its neutral position"),
        ("converters", "loss in vsc 0, 1; bus_dc 0, 1; line_dc 0 is not counted"),
        (unbuilt_curve, "capability curves are not kept"),
        (fuse, "protection 0 are not checked"),
        (lambda net, b: pp.create_gen(net, pp.create_bus(net, 12, index=500), 1), "generation at bus 500 has no supply"),
        (lambda net, b: pp.create_motor(net, pp.create_bus(net, 12, index=500), 1, 0.9), "load at bus 500 has no supply"),
        (lambda net, b: pp.set_user_pf_options(net, ac=False, enforce_qlims=True), "ac=False, enforce_qlims=True is ignored"),
        (lambda net, b: pp.create_gen(net, b[5], 1, 1.05, min_q_mvar=-0.1, max_q_mvar=0.1), "Q limits of gen 0.*enforce_q_lims"),
        (lambda net, b: pp.create_sgen(net, b[5], 1, 0.5, max_q_mvar=0.1), "Q limits of sgen 0"),
        (lambda net, b: pp.create_sgen(net, b[5], 1, max_p_mw=0.5), "max_p_mw of sgen 0"),
        (lambda net, b: net.bus.insert(0, "max_vm_pu", 1.0), "outside its limits, but a source or a generator holds it"),
        (lambda net, b: net.ext_grid.insert(0, "max_p_mw", 1.0), "outside the range.*P of ext_grid 0"),
        (lambda net, b: pp.create_dcline(net, b[3], b[7], 0.5, 1, 0, 1.0, 1.05, max_q_to_mvar=0.1), "Q limits of dcline 0"),
    ],
)  # fmt: skip
def test_what_the_figures_leave_out_is_named_and_raised(change, said):
    net, buses = mixed_feeder(0, [change] if isinstance(change, str) else [])
    if callable(change):
        change(net, buses)
    with pytest.warns(pc.Notice) as raised:
        plan = pc.evaluate_plan(net, {buses[7]: 300})
    assert [str(notice.message) for notice in raised if notice.category is pc.Notice] == plan.notices
    assert any(re.search(said, notice) for notice in plan.notices)


def test_an_ordinary_network_gets_no_notice():
    assert not pc.place_capacitors(pn.case33bw()).notices
    assert not pc.place_capacitors(nets.bundled("feeder69"), load_levels=[(1, 2000), (0.5, 6760)]).notices
