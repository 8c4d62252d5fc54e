"""A time limit covers the whole call. The clock here is moved by work alone."""

from types import SimpleNamespace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE

import pp_capacitor as pc
from pp_capacitor.powerflow.engine import CompiledEngine
from pp_capacitor.proof.conic import ConicModel
from pp_capacitor.simulators.pandapower import runpp
from pp_capacitor.study import rules
from pp_capacitor.study.scanning import Scanner
from tests import nets
from tests.harmonics import cases

FLOW_S, RUNPP_S, BRANCH_S = 0.01, 0.5, 10.0


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now

    def charge(owner, name, seconds):
        work = getattr(owner, name)

        def charged(*arguments, **options):
            clock.now += seconds(*arguments)
            return work(*arguments, **options)

        monkeypatch.setattr(owner, name, charged)

    clock.charge = charge
    charge(CompiledEngine, "solve", lambda engine, batch, *_: FLOW_S * len(batch.state))
    charge(runpp, "run", lambda *_: RUNPP_S)
    charge(ConicModel, "_branch", lambda *_: BRANCH_S)
    for module in ("watch", "simulators.pandapower.simulator"):
        monkeypatch.setattr(f"pp_capacitor.{module}.time", clock)
    monkeypatch.setattr("pp_capacitor.watch.event.TimingListener.done", False)  # a first run compiles in real seconds
    # The engine's own estimate must be as slow, since it says how many flows come between two looks at the clock.
    monkeypatch.setattr("pp_capacitor.search.effort.Effort.plans_at_once", 16)
    return clock


@pytest.mark.parametrize(
    ("ask", "options", "limit"),
    [
        (pc.reconfigure, {}, 3.5),
        (pc.reconfigure, {"algorithm": "ga"}, 4),
        (pc.reconfigure, {"algorithm": "bfa", "polish": True}, 5),
        (pc.place_capacitors, {"reconfigure": True, "load_levels": [(1, 1000), (0.7, 5000), (0.4, 2760)]}, 15),
        (pc.place_capacitors, {"size_range_kvar": (50, 1500)}, 12),
        (pc.place_capacitors, {"limits": pc.Limits(vm_min_pu=0.999)}, 5),
        (pc.pareto_front, {"max_banks": 1}, 12),
    ],
)
def test_the_limit_holds_from_the_call_to_its_return(clock, ask, options, limit):
    with pytest.warns(pc.Notice, match="time limit"):
        result = ask(nets.bundled("feeder33"), time_limit_s=limit, **options)
    assert limit / 2 < clock.now <= 1.2 * limit + 2 * RUNPP_S
    if "limits" not in options:  # no worse than the network as given
        assert getattr(result, "best", result).loss_kw <= 202.678


def test_advice_on_the_sizes_is_left_out_if_runpp_has_no_time_for_it(clock):
    net = nets.bundled("feeder33")
    pp.create_svc(net, 5, 60, -100, 1.0, 140, controllable=False)
    plan = pc.place_capacitors(net, max_banks=1, catalogue={50: 1}, time_limit_s=5)
    assert clock.now <= 1.2 * 5 + 2 * RUNPP_S and len(plan.banks) and "don't suit" not in plan.summary()


def test_only_as_many_banks_are_switched_as_there_is_time_to_schedule(clock):
    """With five, choosing which are on would take 33 flows at each of 2,000 steps, and so 660 s."""
    load = pd.Series(0.6 + 0.4 * np.sin(np.arange(2000) / 4), pd.date_range("2025-01-01", periods=2000, freq="h"))
    options = {"profile": load, "annualise": True, "catalogue": {400: 1}, "candidates": [7, 13, 23, 29, 31]}
    with pytest.warns(pc.Notice, match="time limit"):
        plan = pc.place_capacitors(nets.bundled("feeder33"), switched=True, max_banks=5, time_limit_s=900, **options)
    assert clock.now <= 1.2 * 900 and 0 < plan.banks.switched.sum() < 5


@pytest.mark.parametrize("pop_size", [40, 2000])
def test_an_algorithm_for_a_dispatch_stops_within_a_generation(clock, monkeypatch, pop_size):
    """The best of a few random vectors is further from the limits than the set-points as given."""
    monkeypatch.setattr("pp_capacitor.opf.effort.flows_at_once", lambda engine: 4)
    net = nets.example("case118")
    with pytest.warns(pc.Notice, match="time limit"):
        dispatch = pc.optimal_power_flow(net, algorithm=DE(pop_size), time_limit_s=1.4)
    assert clock.now <= 1.2 * 1.4 + 2 * RUNPP_S and dispatch.cost == pytest.approx(dispatch.base.cost)


def test_the_conic_model_is_not_built_beyond_the_limit(clock):
    plan = pc.reconfigure(nets.bundled("feeder33"), prove=True, time_limit_s=100)
    assert 50 < clock.now <= 100 and plan.loss_kw == pytest.approx(139.551, abs=0.01) and plan.lower_bound <= 0


def test_a_step_that_runpp_had_no_time_for_is_not_called_safe(clock):
    net = nets.bundled("feeder33")
    net.line.in_service = True
    pp.create_svc(net, 5, 60, -100, 1.0, 140, controllable=False)
    with pytest.warns(pc.Notice, match="switching step 1, 2, 3, 4, 5 unchecked"):
        plan = pc.reconfigure(net, time_limit_s=1)
    assert "not checked" in plan.summary() and "All limits are met" not in plan.summary()


def test_a_limit_that_no_plan_meets_leaves_time_for_the_nearest(clock):
    net = nets.bundled("feeder33")
    net.bus["max_vm_pu"] = 1.1
    net.bus.loc[2, "max_vm_pu"] = 0.99  # it has 0.997, and banks only raise that
    with pytest.warns(pc.Notice):
        plan = pc.place_capacitors(net, time_limit_s=10, prove=False)
    assert len(plan.banks) and plan.yearly_saving > 0 and plan.settings["stopped_early"]
    assert clock.now <= 1.2 * 10 + 2 * RUNPP_S


@pytest.mark.parametrize(("slow", "limit"), [("scan", 30), ("harmonics", 30)])
def test_time_is_kept_for_the_scan_and_for_the_harmonics_of_the_year(clock, slow, limit):
    if slow == "scan":
        clock.charge(Scanner, "ohms", lambda scanner, orders: 0.02 * len(orders) * len(scanner.conditions.state))
    else:
        clock.charge(rules, "distortion_of", lambda network, cases, *_: 0.2 * len(cases.plan))
    options = {"load_levels": [(1, 1000), (0.7, 5000), (0.4, 2760)], "size_range_kvar": (50, 1500)}
    with pytest.warns(pc.Notice, match="time limit"):
        pc.place_capacitors(cases.distorted33(), time_limit_s=limit, **options)
    assert clock.now <= 1.2 * limit + 2 * RUNPP_S
