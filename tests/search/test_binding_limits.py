"""Voltage limits that bind: every seed finds a plan as good as the best known, and the model's moves miss nothing."""

import itertools

import numpy as np
import pytest

import pp_capacitor as pc
from pp_capacitor.problems import study_of
from pp_capacitor.question.options import Options
from pp_capacitor.search.bank_search import BankSearch
from pp_capacitor.search.moves import descend
from pp_capacitor.search.walker import EMPTY, Fines, Model, Walker, start_at
from pp_capacitor.watch import Watch

THIN_BAND = {
    "load_levels": [(1.0, 1500), (0.7, 4260), (0.3, 3000)],
    "limits": pc.Limits(vm_min_pu=0.947, vm_max_pu=1.01),
}


@pytest.mark.parametrize(
    ("name", "known", "options"),
    [
        ("feeder33", {7: 600, 15: 300, 18: 150, 32: 750}, THIN_BAND),
        ("feeder85", {8: 1800, 31: 300, 34: 600, 53: 450, 68: 600}, {"limits": pc.Limits(vm_min_pu=0.95)}),
    ],
)
def test_the_search_is_no_dearer_than_a_plan_that_runpp_confirms(name, known, options):
    net = pc.networks.load(name)
    reference = pc.evaluate_plan(net, known, **options)
    search = BankSearch(study_of(net, Options(max_banks=len(known), **options)), np.random.default_rng(0), Watch())
    search.run()
    assert reference.feasible
    assert search.feasible
    assert search.rank.objective < reference.annual_cost + 0.01


def random_model(rng, n_sites=7, n_limits=4):
    kvar, paths = np.arange(1.0, 6), rng.random((n_sites, n_sites))
    price = rng.random((n_sites, len(kvar))) + 0.2 * kvar
    return Model(
        kvar=kvar,
        price=price,
        lowest_price=price.min(axis=1),
        spending=np.zeros_like(price),
        budget=1.0,
        place=np.arange(n_sites),
        linear=rng.normal(-4, 3, n_sites),
        hessian=0.3 * paths @ paths.T,
        offset=rng.normal(1, 2, n_limits),
        slope=rng.normal(-0.3, 0.5, (n_limits, n_sites)),
        effect=np.zeros(n_limits),
        ends_kind=np.arange(n_limits) % 2 == 1,
        scale=1.0,
    )


def fined_value(model, fines, banks):
    q = np.zeros(len(model.linear))
    for site, item in banks:
        q[site] = model.kvar[item]
    each = np.maximum(fines.rate * (model.offset + model.slope @ q), 0)
    groups = np.split(each, np.flatnonzero(fines.ends_group)[:-1] + 1)
    return q @ (model.linear + model.hessian @ q / 2) + sum(model.price[bank] for bank in banks) + sum(map(max, groups))


@pytest.mark.parametrize("by_kind", [True, False])
def test_no_change_of_one_bank_beats_the_end_of_a_descent(by_kind):
    """A descent skips most sites by a bound, which must never skip a better one."""
    rng = np.random.default_rng(0)
    for _ in range(30):
        model = random_model(rng)
        fines = Fines(10 ** rng.uniform(-1, 3, 4), model.ends_kind if by_kind else np.full(4, True), 1.0)
        walker = Walker.on(model, 3)
        start_at(model, walker, np.arange(3), np.arange(3), np.zeros(4))
        descend(model, walker, fines, np.arange(3))
        found = [bank for bank in zip(walker.site, walker.item) if bank[0] != EMPTY]
        value = fined_value(model, fines, found)
        for others in itertools.combinations(found, min(len(found), 2)):
            free = set(range(7)) - {site for site, _ in others}
            trials = [others, *([*others, bank] for bank in itertools.product(free, range(5)))]
            assert min(fined_value(model, fines, trial) for trial in trials) > value - 1e-5
