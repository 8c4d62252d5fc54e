"""The solvers on three-phase feeders, held to an enumeration in OpenDSS."""

import itertools
from collections import namedtuple
from functools import cache

import numpy as np
import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.algorithms.running import NAMED
from pp_capacitor.problems import study_of
from pp_capacitor.question.options import Options
from pp_capacitor.search import base
from pp_capacitor.search.bank_search import BankSearch
from pp_capacitor.search.relocation import relocations
from pp_capacitor.watch import Watch
from tests import feeders

Bank = namedtuple("Bank", "bus phases connection q_kvar")
Tried = namedtuple("Tried", "banks loss_kw vm_min_pu unbalance_percent price")

REGULATED = feeders.SMALL.format("""
New Transformer.reg Phases=1 Buses=[b.2 r.2] kVs=[7.2 7.2] kVAs=[2000 2000] XHL=0.1
New RegControl.reg Transformer=reg Winding=2 Vreg=123 Band=1 PTRatio=60
New Line.lateral Phases=1 Bus1=r.2 Bus2=c.2 R1=0.9 X1=0.7 Length=4 Units=km
New Load.c Phases=1 Bus1=c.2 kV=7.2 kW=400 kvar=260
New Load.across Phases=1 Bus1=b.1.3 Conn=delta kV=12.47 kW=500 kvar=420
""")
CATALOGUE = pd.DataFrame({"q_kvar": [150, 300, 400, 600], "phases": [1, 1, 2, 3], "cost_per_year": [50, 90, 130, 170]})
PHASES = {"a": "abc", "b": "abc", "c": "b"}
OPTIONS = {"catalogue": CATALOGUE, "candidates": list(PHASES), "max_banks": 2}


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return feeders.written(tmp_path_factory.mktemp("regulated"), REGULATED)


@pytest.fixture(scope="module")
def feeder(master):
    return pc.read_network(master)


def banks_at(bus):
    return [
        Bank(bus, "".join(phases), "wye", row.q_kvar)
        for row in CATALOGUE.itertuples()
        for phases in itertools.combinations(PHASES[bus], row.phases)
    ]


def unbalance_percent(circuit, bus):
    circuit.SetActiveBus(bus)
    _, positive, negative = circuit.ActiveBus.SeqVoltages
    return 100 * negative / positive


@cache
def every_plan(master):
    plans = [(), *((bank,) for bus in PHASES for bank in banks_at(bus))]
    for buses in itertools.combinations(PHASES, 2):
        plans += itertools.product(*map(banks_at, buses))
    price, tried = dict(zip(CATALOGUE.q_kvar, CATALOGUE.cost_per_year)), []
    for banks in plans:
        circuit = feeders.solved(master, banks)
        loss_kw, vm_min_pu = feeders.loss_kw(circuit), circuit.AllBusVmagPu.min()
        unbalance = max(unbalance_percent(circuit, bus) for bus in ("sourcebus", "a", "b"))
        tried.append(Tried(banks, loss_kw, vm_min_pu, unbalance, sum(price[bank.q_kvar] for bank in banks)))
    return tried


def least_cost(plans, per_kw=168):
    return min(per_kw * plan.loss_kw + plan.price for plan in plans)


@pytest.mark.parametrize("seed", range(2))
def test_the_default_solver_finds_the_best_of_all_plans_with_the_regulator_acting(master, feeder, seed):
    plan = pc.place_capacitors(feeder, seed=seed, **OPTIONS)
    assert plan.annual_cost == pytest.approx(least_cost(every_plan(master)), rel=1e-6)
    assert plan.lower_bound is None


@pytest.mark.parametrize(
    "figure, limit, sign", [("unbalance_percent", "max_unbalance_percent", 1), ("vm_min_pu",) * 2 + (-1,)]
)
def test_it_keeps_a_limit_that_binds(master, feeder, figure, limit, sign):
    plans = every_plan(master)
    free = min(plans, key=lambda plan: least_cost([plan], per_kw=10))
    value = (getattr(free, figure) + sign * min(sign * getattr(plan, figure) for plan in plans)) / 2
    within = [plan for plan in plans if sign * getattr(plan, figure) <= sign * value]
    assert least_cost(within, per_kw=10) > least_cost(plans, per_kw=10)
    plan = pc.place_capacitors(
        feeder, limits=pc.Limits(**{limit: value}), costs=pc.Costs(loss_per_kw_year=10), **OPTIONS
    )
    assert plan.feasible and plan.annual_cost == pytest.approx(least_cost(within, per_kw=10), rel=1e-6)


def test_the_front_has_the_least_loss_for_each_price(master, feeder):
    plans, front = every_plan(master), pc.pareto_front(feeder, **OPTIONS)
    for price in {plan.price for plan in plans}:
        ours = min(plan.loss_kw for plan in front if plan.bank_cost <= price + 1e-6)
        assert ours == pytest.approx(min(plan.loss_kw for plan in plans if plan.price <= price), rel=1e-6)


def test_every_vector_is_one_of_those_plans(master, feeder):
    problem = pc.PlacementProblem(feeder, objective="loss", **OPTIONS)
    vectors = np.random.default_rng(0).uniform(problem.xl, problem.xu, (500, problem.n_var))
    losses = np.array([plan.loss_kw for plan in every_plan(master)])
    assert abs(problem.evaluate(vectors, return_values_of=["F"]) / losses - 1).min(axis=1).max() < 2e-5


@pytest.mark.parametrize("algorithm", NAMED)
def test_every_algorithm_runs(master, feeder, algorithm):
    plan = pc.place_capacitors(feeder, algorithm=algorithm, termination=("n_eval", 200), **OPTIONS)
    assert plan.loss_kw == pytest.approx(feeders.loss_kw(feeders.solved(master, plan.banks.itertuples())), rel=2e-5)


def test_a_bank_is_first_tried_where_it_saves_most(master, feeder):
    study = study_of(feeder, Options(objective="loss", **OPTIONS | {"max_banks": 1}))
    plan = study.network.no_banks()
    plan.site[0] = np.flatnonzero(study.sites.n_phases == 1)[0]
    [site] = relocations(study, study.offer.resized(plan, np.array([[300.0]])), slot=0, most=1).site[0]
    alone = [tried for tried in every_plan(master) if [bank.q_kvar for bank in tried.banks] == [300]]
    [best] = min(alone, key=lambda tried: tried.loss_kw).banks
    assert (study.sites.buses[site], study.sites.connections.phases[site]) == (best.bus, best.phases)


def test_a_search_whose_work_is_spent_still_gives_a_plan(master, feeder, monkeypatch):
    monkeypatch.setattr(base, "MOST_MICROSECONDS", 1.0)
    plan = pc.place_capacitors(feeder, **OPTIONS)
    assert plan.yearly_saving > 0 and not plan.settings["stopped_early"]
    feeders.assert_same_flow(plan, feeders.solved(master, plan.banks.itertuples()))


def test_advice_on_sizes_names_the_phases(feeder):
    small = pd.DataFrame({"q_kvar": [20, 30], "phases": [1, 3], "cost_per_year": 1})
    assert any("the largest size for" in notice for notice in pc.place_capacitors(feeder, catalogue=small).notices)


@pytest.mark.parametrize(
    "banks, options, message",
    [
        ({"c.1": 100}, {}, "phases 'a' of bus c. There a bank may be on b"),
        ({"b": 100, "B.1": 50}, {}, "Bus b is given twice"),
        ({"nowhere": 100}, {}, "unknown bus 'nowhere'"),
        ({}, {"model": "constant_q"}, "not offered"),
        ({}, {"close_ties": True}, "not offered"),
    ],
)
def test_what_a_feeder_lacks_is_named(feeder, banks, options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.evaluate_plan(feeder, banks, **options)


def test_a_polish_has_its_own_effort(master, feeder, monkeypatch):
    monkeypatch.setattr(base, "MOST_MICROSECONDS", 1e5)
    spent_at_start, run = [], BankSearch.run
    monkeypatch.setattr(BankSearch, "run", lambda search: spent_at_start.append(search.spent) or run(search))
    plan = pc.place_capacitors(feeder, algorithm="de", termination=("n_eval", 200), polish=True, **OPTIONS)
    assert spent_at_start == [0] and plan.annual_cost == pytest.approx(least_cost(every_plan(master)), rel=1e-6)


def test_a_time_limit_changes_nothing_in_the_count_of_work():
    spent, feeder = [], pc.networks.load("ieee13")
    for time_limit_s in (None, 3600):
        search = BankSearch(study_of(feeder, Options()), np.random.default_rng(0), Watch(time_limit_s))
        search.consider(search.best.repeat(2 * search.effort.plans_at_once))
        spent.append(search.spent)
    assert spent[0] == spent[1] > 0


def test_problems_that_differ_only_in_their_banks_phases_are_told_apart(feeder):
    one, two = (
        pc.PlacementProblem(feeder, candidates=["a", "b"], catalogue=CATALOGUE[:1].assign(phases=n)) for n in (1, 2)
    )
    assert repr(one._inputs()) != repr(two._inputs())


def test_one_switched_bus_may_be_named_alone():
    plan = pc.evaluate_plan(pc.networks.load("ieee13"), {"671": 300, "632": 150}, switched="671")
    assert plan.banks.bus[plan.banks.switched].tolist() == ["671"]
