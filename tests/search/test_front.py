"""The front of investment against loss."""

from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize

import pp_capacitor as pc
from tests import enumeration, nets
from tests.enumeration import CATALOGUE


def test_front_against_enumeration_and_nsga2():
    net, options = (
        nets.random_feeder(0, n=12),
        {"catalogue": CATALOGUE, "limits": pc.Limits(vm_min_pu=0.8, max_total_kvar=1800)},
    )
    front = pc.pareto_front(net, **options)
    points = np.array([(plan.investment, plan.loss_kw) for plan in front])
    assert (np.diff(points, axis=0) * [1, -1] > 0).all() and front[0].banks.empty
    assert front.best.annual_cost == pytest.approx(enumeration.optimum(net, **options))

    loss, cost = (enumeration.all_scores(net, objective=objective, **options) for objective in ("loss", "cost"))
    every = np.column_stack([(cost.objective - 168 * loss.objective) / pc.Costs().annuity_factor, loss.objective])
    volume = HV(ref_point=points.max(axis=0) * 1.1)
    assert volume(points) == pytest.approx(volume(every[(loss.excess <= 0).all(axis=1)]), rel=1e-6)
    stock = minimize(pc.PlacementProblem(net, objective="pareto", **options), NSGA2(), ("n_eval", 2000), seed=1)
    assert 0.9 * volume(points) < volume(stock.F) <= volume(points) * (1 + 1e-6)


def test_pareto_command_and_stored_front(cli):
    Path("front.json").write_text(cli("pareto feeder33 --max-banks 1 --json").stdout)
    front = pc.Front.from_json("front.json")
    assert front.to_json() == Path("front.json").read_text() and "30:1200" in front.summary()
    sample = pc.Front.from_json(Path(__file__).parents[1] / "samples" / "front_v1.json")
    assert sample[0].loss_kw == pytest.approx(202.677, abs=1e-3) == sample[-1].base.loss_kw
