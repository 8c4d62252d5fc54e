"""Nothing that pandapower knows of is passed over in silence."""

import importlib
import inspect
import pkgutil
import re

import pandapower as pp
import pandas as pd
import pytest
from pandapower import auxiliary, network_schema

import pp_capacitor as pc
from pp_capacitor.simulators.pandapower import coverage
from tests import nets
from tests.elements import mixed_feeder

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
