"""The descent and the ordering for large networks, made to work on copies of a small one, whose optima are known."""

import functools

import pandapower as pp
import pytest
from pandapower.toolbox import merge_nets

import pp_capacitor as pc
from pp_capacitor.search.effort import Effort
from pp_capacitor.simulators.pandapower.simulator import PandapowerSimulator
from pp_capacitor.study import step_choice
from tests import nets
from tests.topologies import CABLE, is_radial


@functools.cache
def three_feeders():
    merge = functools.partial(merge_nets, validate=False, merge_results=False, net2_reindex_log_level=None)
    return functools.reduce(merge, [nets.bundled("feeder33") for _ in range(3)])


# Of feeder33: its best tree, the best that keeps 0.94 pu, and the best single exchange.
@pytest.mark.parametrize(
    ("options", "loss_kw"),
    [({}, 139.551), ({"limits": pc.Limits(vm_min_pu=0.94)}, 139.978), ({"max_operations": 6}, 153.493)],
)
def test_each_feeder_reaches_its_own_optimum(monkeypatch, options, loss_kw):
    monkeypatch.setattr(Effort, "most_plans_a_descent", 0)
    monkeypatch.setattr(step_choice, "_SEQUENCE_MICROSECONDS", 0)
    net = nets.copied(three_feeders())
    plan = pc.reconfigure(net, **options)
    assert plan.feasible and plan.loss_kw == pytest.approx(3 * loss_kw, abs=0.01)
    for closed, opened in plan.operations["index"].to_numpy().reshape(-1, 2):
        net.line.loc[[closed, opened], "in_service"] = [True, False]
        assert is_radial(net)


def test_each_step_has_runpps_figures_without_runpp(monkeypatch):
    """A double line opens in two operations. Between them its link is in none of its states."""
    net = nets.empty()
    pp.create_buses(net, 4, 20)
    pp.create_ext_grid(net, 0)
    lines = pp.create_lines(net, [0, 1, 1, 2, 0], [1, 2, 2, 3, 3], [6, 9, 9, 1, 1], CABLE)
    pp.create_switches(net, [1, 1, 0], lines[[1, 2, 4]], "l", closed=[True, True, False])
    pp.create_loads(net, [1, 2, 3], 1.0, 0.3)
    monkeypatch.delattr(PandapowerSimulator, "follow_operations")
    steps = pc.reconfigure(net, load_levels=[(0.5, 8000), (1.2, 760)]).operations
    assert steps.action.tolist() == ["close", "open", "open"]
    net.load.scaling = 1.2
    for step in steps.to_dict("records"):
        net.switch.loc[step["index"], "closed"] = step["action"] == "close"
        run = nets.solved(net)
        assert step["vm_min_pu"] == pytest.approx(run.res_bus.vm_pu.min())
        assert step["max_loading_percent"] == pytest.approx(run.res_line.loading_percent.max())
