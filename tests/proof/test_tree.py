"""The programme on the tree, against enumeration."""

import signal

import numpy as np
import pytest

import pp_capacitor as pc
from pp_capacitor.problems import study_of
from pp_capacitor.proof.tree.branching import Branching
from pp_capacitor.proof.tree.feeder import feeder_of
from pp_capacitor.proof.tree.ledger import Ledger
from pp_capacitor.proof.tree.opening import highest_objective
from pp_capacitor.question.options import Options
from pp_capacitor.search.bank_search import BankSearch
from pp_capacitor.search.effort import Effort
from pp_capacitor.watch import Watch
from tests import enumeration, nets
from tests.proof.cases import CATALOGUE, covered_feeder, random_case

IRREGULAR = {97.3: 60, 410: 118, 410.9: 119, 411.5: 117, 1333: 230}  # no common step, and three sizes in one
N_BEST = 20


def odd_case(seed):
    """Every element, with odd sizes, any number of banks, generation that reverses the flow, or a cap."""
    net, buses = covered_feeder(seed)
    options = {"catalogue": [CATALOGUE, IRREGULAR][seed % 2], "model": ["shunt", "constant_q"][seed // 2 % 2]}
    options |= [
        {"max_banks": None, "candidates": buses[:5]},
        {"max_banks": 3, "budget": 300, "objective": "loss"},
        {"max_banks": 2, "load_levels": [(1.2, 500), (0.1, 8000)], "costs": pc.Costs(site_cost=200)},
        {"max_banks": 3, "limits": pc.Limits(max_total_kvar=930)},
        {"max_banks": 2, "limits": pc.Limits(resonance_margin=0.5, max_voltage_step_percent=3)},
    ][seed % 5]
    return net, options


def assert_no_good_plan_is_lost(study, monkeypatch):
    """With a cutoff that never falls, every feasible plan under it must be solved before the proof ends.

    A good plan that turned up early would hide a bound that is too high. Few plans at a time force many splits.
    """
    plans = enumeration.every_plan(study.sites.n_sites, study.offer.kvar, study.sites.max_banks)
    scores = study.score(plans)
    feasible = np.flatnonzero((scores.excess <= 0).all(axis=1))
    best = feasible[scores.objective[feasible].argsort()][:N_BEST]
    cutoff = scores.objective[best[-1]] * (1 + 1e-6) if len(best) else np.inf
    ceiling = min(cutoff, highest_objective(study, feeder_of(study)))
    monkeypatch.setattr(Ledger, "cutoff", property(lambda self: ceiling))
    monkeypatch.setattr(Ledger, "repair", lambda self, ranked: None)
    solved = set()

    def listen(study, plans, scores):
        solved.update(plans.take(row).key() for row in range(plans.n_plans))

    effort = Effort(plans_per_round=8, most_sites=100)
    search = BankSearch(study, np.random.default_rng(0), Watch(), effort=effort, listener=listen)
    branching = Branching(feeder_of(study), search, work=np.inf, guess=cutoff)
    branching.run()
    assert {plans.take(row).key() for row in best} <= solved
    assert branching.bound == cutoff
    return len(solved) / plans.n_plans


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("case", [random_case, odd_case])
def test_no_plan_under_the_cutoff_is_ruled_out(case, seed, monkeypatch):
    net, options = case(seed)
    share_solved = assert_no_good_plan_is_lost(study_of(net, Options(**options)), monkeypatch)
    assert share_solved < 0.5


@pytest.mark.parametrize("model", ["constant_q", "shunt"])
def test_the_bound_is_valid_wherever_the_work_ends(model):
    options = {"max_banks": 3, "catalogue": CATALOGUE, "model": model, "limits": pc.Limits(vm_min_pu=0.965)}
    net = nets.bundled("feeder33")
    optimum, study, bounds = enumeration.optimum(net, **options), study_of(net, Options(**options)), []
    for work in (2e4, 3e4, 5e4, 1e5, 1e7):
        search = BankSearch(study, np.random.default_rng(0), Watch())
        branching = Branching(feeder_of(study), search, work, guess=2 * study.scale)
        branching.run()
        bounds.append(branching.bound)
    assert bounds == sorted(bounds) and bounds[0] < 0.99 * optimum
    assert bounds[-1] <= optimum == pytest.approx(bounds[-1], rel=1e-6)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="a timer stands for the key")
def test_a_real_ctrl_c_inside_a_kernel_is_only_an_interrupt():
    study = study_of(nets.bundled("feeder85"), Options(max_banks=None, limits=pc.Limits(vm_min_pu=0.95)))
    feeder, search = feeder_of(study), BankSearch(study, np.random.default_rng(0), Watch())
    Branching(feeder, BankSearch(study, search.rng, Watch()), work=2e5, guess=2 * study.scale).run()  # compiles
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for delay_s in np.linspace(0.01, 0.08, 12):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, delay_s)
                Branching(feeder, search, work=1e7, guess=2 * study.scale).run()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
