"""A cap on operations shapes sites, sizes and schedules, as enumeration on pandapower's flows does."""

import functools
import itertools

import numpy as np
import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.search.bank_search import BankSearch
from pp_capacitor.study.capped_paths import best_combinations
from tests import nets
from tests.years import scaled

DAY, HOURS_A_STEP = [0.15, 1.0, 0.15, 0.97], 6
CATALOGUE, PRICE_A_YEAR = {600: 150, 1200: 240}, 0.06 * 365
POWER_FACTOR = 0.999


class TwoPeaks:
    """A feeder that needs a bank at both peaks of the day, and can't bear one between them."""

    def __init__(self):
        self.net = nets.random_feeder(3, n=6, loops=1)
        voltages = nets.solved(self.net).res_bus.vm_pu
        self.buses = voltages.nsmallest(3).index.tolist()
        self.vm_min = voltages.min() + 0.003
        self.flow = functools.cache(self._flow)
        plans = [
            tuple(zip(buses, kvar))
            for n in range(3)
            for buses in itertools.combinations(self.buses, n)
            for kvar in itertools.product(CATALOGUE, repeat=n)
        ]
        self.costs = {banks: self._cost(banks) for banks in plans}

    def _flow(self, banks, scale):
        """Return the loss, which is infinite outside the limits."""
        run = nets.solved(scaled(self.net, scale), dict(banks))
        [(p_mw, q_mvar)] = run.res_ext_grid[["p_mw", "q_mvar"]].to_numpy()
        leads = q_mvar < 0 and p_mw / np.hypot(p_mw, q_mvar) < POWER_FACTOR
        return np.inf if leads or run.res_bus.vm_pu.min() < self.vm_min else nets.loss_kw(run)

    def _cost(self, banks):
        """Try every schedule in which each bank switches on once a day at most. A switch costs nothing."""
        days = [on for on in itertools.product([0, 1], repeat=len(DAY)) if (on != np.roll(on, 1)).sum() <= 2]
        loss_kw = min(
            sum(
                self.flow(tuple(bank for bank, on in zip(banks, schedule) if on[step]), scale)
                for step, scale in enumerate(DAY)
            )
            for schedule in itertools.product(days, repeat=len(banks))
        )
        return PRICE_A_YEAR * HOURS_A_STEP * loss_kw + sum(CATALOGUE[kvar] for _, kvar in banks)

    def options(self, n_days=1):
        index = pd.date_range("2025-01-06", periods=len(DAY) * n_days, freq=f"{HOURS_A_STEP}h")
        return {
            "profile": pd.Series(DAY * n_days, index),
            "switched": True,
            "max_operations_per_day": 2,
            "catalogue": CATALOGUE,
            "costs": pc.Costs(loss_per_kwh=PRICE_A_YEAR / n_days, switching_premium=0),
            "limits": pc.Limits(vm_min_pu=self.vm_min, min_power_factor_leading=POWER_FACTOR),
        }


@functools.cache
def two_peaks():
    return TwoPeaks()


def test_each_peak_gets_a_bank_of_its_own():
    case = two_peaks()
    plan = pc.place_capacitors(case.net, max_banks=2, candidates=case.buses, **case.options())
    assert min(cost for banks, cost in case.costs.items() if len(banks) < 2) == np.inf
    assert plan.feasible
    assert plan.annual_cost == pytest.approx(min(case.costs.values()))


def test_a_long_profile_keeps_the_cap_on_each_day():
    case = two_peaks()
    plan = pc.place_capacitors(case.net, max_banks=2, candidates=case.buses, **case.options(n_days=14))
    operations = plan.schedule.diff().fillna(0) != 0
    assert plan.feasible
    assert operations.groupby(operations.index.date).sum().max().max() == 2
    assert plan.annual_cost <= min(case.costs.values()) * (1 + 1e-6)  # its days need not end as they began


def test_an_own_plan_is_scheduled_jointly():
    case = two_peaks()
    banks = min(case.costs, key=case.costs.get)
    plan = pc.evaluate_plan(case.net, dict(banks), **case.options())
    assert plan.feasible
    assert plan.annual_cost == pytest.approx(case.costs[banks])


def test_a_problem_scores_every_plan_under_the_cap():
    case = two_peaks()
    problem = pc.PlacementProblem(case.net, max_banks=None, candidates=case.buses, **case.options())
    position = {kvar: place + 1 for place, kvar in enumerate(CATALOGUE)}
    buses = problem._study.sites.buses
    x = [[position.get(dict(banks).get(bus), 0) for bus in buses] + [1] * len(buses) for banks in case.costs]
    f, g = problem.evaluate(np.array(x, dtype=float))
    assert np.where((g <= 0).all(axis=1), f[:, 0], np.inf) == pytest.approx(list(case.costs.values()))


def test_a_front_has_the_best_plans_within_the_cap():
    case = two_peaks()
    front = pc.pareto_front(case.net, max_banks=2, candidates=case.buses, **case.options())
    lowest = {}  # by the banks' cost
    for banks, cost in case.costs.items():
        on_banks = sum(CATALOGUE[kvar] for _, kvar in banks)
        lowest[on_banks] = min(cost - on_banks, lowest.get(on_banks, np.inf))
    expected = []
    for _, loss_cost in sorted(lowest.items()):
        if loss_cost < min(expected, default=np.inf):
            expected.append(loss_cost)
    assert [plan.loss_cost for plan in front] == pytest.approx(expected)


def test_control_c_gives_a_plan_within_the_cap(monkeypatch):
    """It comes while the search still ignores the cap."""
    case, run = two_peaks(), BankSearch.run

    def run_and_press_control_c(search):
        run(search)
        if search.study.options.switched:
            raise KeyboardInterrupt

    monkeypatch.setattr(BankSearch, "run", run_and_press_control_c)
    with pytest.raises(KeyboardInterrupt) as stop:
        pc.place_capacitors(case.net, max_banks=2, candidates=case.buses, **case.options())
    assert stop.value.result.banks.operations_per_year.max() == 2


def operations_by_day(path, day, n_banks):
    return np.array([np.bincount(day[1:], np.diff(path >> bank & 1) != 0) for bank in range(n_banks)])


@pytest.mark.parametrize("cap", [0, 1, 2])
def test_the_joint_schedule_is_the_best_one(cap):
    day, steps = np.array([0, 0, 0, 0, 1, 1]), np.arange(6)
    paths = np.array(list(itertools.product(range(4), repeat=6)))
    allowed = np.array([path for path in paths if operations_by_day(path, day, 2).max() <= cap])
    for burden in np.random.default_rng(cap).normal(size=(10, 6, 4)):
        path = best_combinations(burden, day, cap, most_work=10**6)
        assert burden[steps, path].sum() == pytest.approx(burden[steps, allowed].sum(axis=1).min())


@pytest.mark.parametrize("most_work", [0, 1000, 6000])
def test_banks_that_are_scheduled_in_groups_keep_the_cap(most_work):
    day = np.repeat([0, 1], 12)
    path = best_combinations(np.random.default_rng(0).normal(size=(24, 32)), day, 2, most_work)
    assert operations_by_day(path, day, 5).max() == 2


def test_a_cap_that_allows_no_operation_is_searched_as_fixed_banks(monkeypatch):
    monkeypatch.delattr("pp_capacitor.study.study.CappedScheduler")
    asked = {"profile": [0.8, 1.0], "annualise": True, "catalogue": CATALOGUE, "max_banks": 1, "prove": False}
    plan = pc.place_capacitors(nets.random_feeder(3, n=6), **asked, switched=True, max_operations_per_day=0)
    assert plan.banks.switched.tolist() == [False] and plan.settings["switched"]
