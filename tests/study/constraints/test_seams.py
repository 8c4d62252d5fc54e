"""The seams of a study: a new limit is one class, and a bank is an item of the offer."""

import itertools
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pytest

import pp_capacitor as pc
from pp_capacitor.algorithms.method import Method
from pp_capacitor.problems import study_of
from pp_capacitor.question.harmonic_limits import HARMONIC_LIMITS
from pp_capacitor.question.options import Options
from pp_capacitor.search.bank_search import BankSearch
from pp_capacitor.search.find_plan import find_plan
from pp_capacitor.search.neighbours import Neighbourhood
from pp_capacitor.study import rules
from pp_capacitor.study.offer import Offer
from pp_capacitor.watch import Watch
from tests import contributing, enumeration, nets
from tests.harmonics import cases

CATALOGUE = {150: 40, 300: 60, 600: 90, 1200: 150}
SMALL_BANKS = {150: 40, 300: 60}
EVERY_STUDY_HAS = ["vm_min_pu", "vm_max_pu", "max_loading_percent"]


@pytest.fixture(scope="module")
def net():
    return nets.random_feeder(3, n=7)


@pytest.mark.parametrize("name", [field.name for field in fields(pc.Limits)])
def test_each_limit_has_its_constraint_its_flag_and_its_row(name, net, cli):
    if name == "max_unbalance_percent":
        net = pc.networks.load("ieee13")
    elif name in HARMONIC_LIMITS:
        net = cases.distorted33()
    question = study_of(net, Options(limits=pc.Limits(**{name: 1}))).question
    constraints = [kind for kind in rules.OPTIONAL if kind.of(question) is not None]
    assert constraints or name in EVERY_STUDY_HAS, "Add the limit's class to OPTIONAL in study/rules.py."
    flag = f"--{name.replace('_', '-')}"
    assert f"Limits.{name}" in cli(f"evaluate feeder10 {flag} -1").stderr, "Add the flag to cli/flags.py."
    manual = (Path(__file__).parents[3] / "docs/placement.md").read_text(encoding="utf-8")
    assert f"`{name}`" in manual, "Add the limit to the table in docs/placement.md."


@dataclass(frozen=True, kw_only=True)
class LimitsWithBankSize(pc.Limits):
    max_bank_kvar: float | None = None


@pytest.fixture
def bank_size(monkeypatch):
    """The limit that CONTRIBUTING.md adds, at 300 kvar."""
    kind = contributing.example("BankSize", package="pp_capacitor.study.constraints")
    monkeypatch.setattr(rules, "OPTIONAL", [*rules.OPTIONAL, kind])
    return LimitsWithBankSize(max_bank_kvar=300)


@pytest.mark.parametrize("solver", [{}, {"prove": True}, {"algorithm": "smo", "termination": ("n_eval", 2000)}])
def test_every_solver_keeps_a_new_limit(net, bank_size, solver):
    plan = pc.place_capacitors(net, catalogue=CATALOGUE, max_banks=2, limits=bank_size, **solver)
    no_limit = {"max_banks": 2, "limits": LimitsWithBankSize()}
    optimum = enumeration.optimum(net, catalogue=SMALL_BANKS, **no_limit)
    assert optimum > enumeration.optimum(net, catalogue=CATALOGUE, **no_limit)
    assert plan.feasible and plan.annual_cost == pytest.approx(optimum)


def test_a_result_reports_a_new_limit(net, bank_size):
    bus = net.bus.index[-1]
    plan = pc.evaluate_plan(net, {bus: 600}, catalogue=CATALOGUE, limits=bank_size)
    assert f"bank at bus {bus}: q_kvar is 600, above the limit of 300" in plan.summary() and not plan.feasible


def with_twin_items(net, costs):
    """A study of one bank, whose offer has two items of 600 kvar at these costs."""
    study = study_of(net, Options(catalogue={600: 90}, max_banks=1))
    by_site = np.tile(np.array(costs, dtype=float), (study.sites.n_sites, 1))
    offer = Offer(np.array([600.0, 600.0]), by_site, np.ones(by_site.shape, dtype=bool), np.zeros(2))
    return replace(study, network=replace(study.network, sites=replace(study.sites, offer=offer)))


@pytest.mark.parametrize(
    ("costs", "method"), itertools.product([(90, 130), (130, 90)], [Method(), Method("smo", ("n_eval", 300))])
)
def test_of_two_items_of_one_size_the_cheaper_is_chosen(net, costs, method):
    plan = find_plan(BankSearch, with_twin_items(net, costs), method, Watch())
    loss_kw = min(nets.loss_kw(nets.solved(net, {bus: 600})) for bus in net.bus.index[1:])
    assert plan.annual_cost == pytest.approx(168 * loss_kw + 90)


def test_the_other_item_of_a_size_is_a_neighbour(net):
    study = with_twin_items(net, (130, 90))
    plan = study.network.no_banks()
    plan.kvar[0, 0] = 600
    neighbours = Neighbourhood(study, plan, reach=0).around(plan)
    assert sorted(neighbours.item[neighbours.kvar > 0]) == [0, 1]
