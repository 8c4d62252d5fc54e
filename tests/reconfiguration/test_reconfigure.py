import numpy as np
import pandapower as pp
import pandapower.topology as top
import pytest

import pp_capacitor as pc
from tests import enumeration, nets
from tests.elements import mixed_feeder
from tests.topologies import CABLE, is_radial, radial_variants, solved_topologies, with_switches


def check(plan, net):
    """Replay the steps and the plan with pandapower. Return the net with the plan applied."""
    stepped = nets.copied(net)
    dead = top.unsupplied_buses(net)
    for step in plan.operations.to_dict("records"):
        column = "closed" if step["element"] == "switch" else "in_service"
        stepped[step["element"]].loc[step["index"], column] = step["action"] == "close"
        assert top.unsupplied_buses(stepped) == dead
    if len(plan.operations):
        run = nets.solved(stepped)
        loadings = [*run.res_line.loading_percent.dropna(), *run.res_trafo.loading_percent]
        assert step["max_loading_percent"] == pytest.approx(max(loadings))
    net = nets.copied(net)
    plan.apply(net)
    assert net.switch.closed.equals(stepped.switch.closed) and net.line.in_service.equals(stepped.line.in_service)
    assert nets.loss_kw(nets.solved(net)) == pytest.approx(plan.loss_kw)
    return net


@pytest.mark.parametrize(
    ("name", "loss"), [("feeder33", 139.551), ("feeder69", 98.605), ("feeder118", 869.730), ("feeder136", 280.193)]
)
def test_the_literatures_optima(name, loss):
    net = nets.bundled(name)
    plan = pc.reconfigure(net, objective="loss")
    assert plan.loss_kw == pytest.approx(loss, abs=0.01) and plan.banks.empty
    assert is_radial(check(plan, net)) and len(plan.open_lines) == (~net.line.in_service).sum()
    assert plan.operations.action.tolist() == ["close", "open"] * (len(plan.operations) // 2)


@pytest.mark.parametrize(
    ("name", "options", "loss"),
    [
        ("feeder33", {"reconfigure": True, "model": "constant_q"}, 92.757),
        ("feeder33", {"reconfigure": True}, 92.652),
        ("feeder69", {"reconfigure": True, "model": "constant_q"}, 65.760),
        ("feeder69", {"reconfigure": True}, 65.904),
        ("feeder33", {"close_ties": True, "model": "constant_q"}, 85.574),
        ("feeder69", {"close_ties": True, "model": "constant_q"}, 55.115),
    ],
)
def test_best_known_with_banks(name, options, loss):
    net = nets.bundled(name)
    plan = pc.place_capacitors(net, objective="loss", **options)
    assert plan.loss_kw <= loss + 0.01 and is_radial(check(plan, net)) == ("reconfigure" in options)


@pytest.mark.parametrize("seed", range(3))
def test_switches_against_enumeration_by_runpp(seed):
    net = with_switches(seed)
    runs = solved_topologies(seed)
    plan = pc.reconfigure(net)
    assert plan.loss_kw == pytest.approx(min(nets.loss_kw(run) for run, _ in runs)) and is_radial(check(plan, net))
    capped = min(nets.loss_kw(run) for run, n in runs if n <= 2)
    assert pc.reconfigure(net, max_operations=3).loss_kw == pytest.approx(capped)
    highest = max(run.res_bus.vm_pu.min() for run, _ in runs)
    for vm_min_pu in (highest - 1e-5, 1.05):
        assert pc.reconfigure(net, limits=pc.Limits(vm_min_pu=vm_min_pu)).vm_min_pu == pytest.approx(highest, abs=1e-5)

    # Every vector is one of those topologies, with runpp's loss and voltages, and every topology has a vector.
    problem = pc.ReconfigurationProblem(net, objective="loss")
    x = np.random.default_rng(0).random((2000, 2))
    study = problem._study
    flows = study.detail(problem._encoding.decode(x)).flows
    ours = np.column_stack([flows.loss_mw, abs(flows.voltage[:, study.grid.nodes(net.bus.index)])])
    theirs = np.array([[nets.loss_kw(run) / 1e3, *run.res_bus.vm_pu[net.bus.index]] for run, _ in runs])
    error = abs(ours[:, None] / theirs - 1).max(axis=2)
    assert error.min(axis=0).max() < 1e-6 and error.min(axis=1).max() < 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_with_banks_against_enumeration(seed):
    net = nets.random_feeder(seed, n=7, open_ties=2, generation=seed == 1)
    options = {"max_banks": 2, "catalogue": {300: 100, 900: 160}}
    best = min(enumeration.optimum(variant, **options) for variant, _ in radial_variants(net, "line", "in_service", 2))
    assert pc.place_capacitors(net, reconfigure=True, **options).annual_cost == pytest.approx(best)


def test_a_real_network_with_two_substations_and_locked_switches():
    net = nets.example("mv_oberrhein")
    free = pc.reconfigure(net)
    assert free.loss_kw < 0.95 * free.base.loss_kw and is_radial(check(free, net))
    listed = net.switch.index[~net.switch.closed | (net.switch.index % 3 == 0)]
    plan = pc.reconfigure(net, switches=listed, max_operations=4)
    assert (
        0 < len(plan.operations) <= 4 and set(plan.operations["index"]) <= set(listed) and is_radial(check(plan, net))
    )


def test_what_is_in_parallel_stays_in_parallel():
    net = nets.empty()
    hv, mv, far = pp.create_buses(net, 2, 110), pp.create_buses(net, 2, 20), pp.create_buses(net, 3, 20)
    pp.create_ext_grid(net, hv[0])
    couplers = pp.create_switches(net, [hv[0], mv[0]], [hv[1], mv[1]], "b")
    for high, low in zip(hv, mv):
        pp.create_transformer(net, high, low, "25 MVA 110/20 kV")
    start, end = [mv[0], mv[0], far[0], far[1], mv[1]], [far[0], far[0], far[1], far[2], far[2]]
    lines = pp.create_lines(net, start, end, [2, 2, 5, 5, 1], CABLE)
    pp.create_switches(net, start, lines, "l", closed=[True, True, True, True, False])
    pp.create_loads(net, far, 1.5, 0.5)
    pp.create_switch(net, far[2], pp.create_bus(net, 20), "b", closed=False)  # to a bus with no supply
    after = check(pc.reconfigure(net), net)
    assert after.switch.closed[couplers].all() and after.switch.closed.tolist()[2:] in (
        [True, True, False, True, True, False],
        [True, True, True, False, True, False],
    )


def test_a_meshed_network_is_made_radial():
    net = nets.bundled("feeder33")
    net.line.in_service = True
    plan = pc.reconfigure(net)
    assert plan.loss_kw == pytest.approx(139.551, abs=0.01) and set(plan.operations.action) == {"open"}
    with pytest.raises(pc.InputError, match="takes 5"):
        pc.reconfigure(net, max_operations=4)
    with pytest.raises(pc.InputError, match=r"No operable switch can open the loop .* line \d+"):
        pc.reconfigure(net, lines=[33, 34])


def test_runpp_fallback():
    net = nets.random_feeder(3, n=5, open_ties=1)
    pp.create_svc(net, net.bus.index[1], 60, -100, 1.0, 140, controllable=False)
    best = min(nets.loss_kw(nets.solved(variant)) for variant, _ in radial_variants(net, "line", "in_service", 1))
    assert pc.reconfigure(net).loss_kw == pytest.approx(best)


def test_a_net_with_converters_to_dc():
    net, _ = mixed_feeder(1, ["converters"], open_ties=1)
    best = min(nets.loss_kw(nets.solved(variant)) for variant, _ in radial_variants(net, "line", "in_service", 1))
    assert pc.reconfigure(net).loss_kw == pytest.approx(best)


@pytest.mark.parametrize("name", ["msa", "lsmo", "de"])
def test_algorithms(name):
    net = nets.bundled("feeder33")
    plan = pc.reconfigure(net, algorithm=name, termination=("n_eval", 2000))
    assert plan.loss_kw < 145 and is_radial(check(plan, net))
    assert pc.ReconfigurationProblem(net, max_banks=2).n_var == 4 + 5


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("feeder85", {}, "no tie to close"),
        ("feeder33", {"lines": [1, 2]}, "no tie to close.*line 33"),
        ("feeder33", {"switches": [7, 9]}, "unknown switch 7, 9"),
        ("feeder33", {"lines": [99]}, "unknown line 99"),
        ("feeder33", {"max_operations": -1}, "whole number"),
    ],
)
def test_bad_input(name, options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.reconfigure(nets.bundled(name), **options)


def test_commands(cli, tmp_path):
    result = cli("reconfigure feeder33 --max-operations 2 --json --save-network after.json")
    (tmp_path / "plan.json").write_text(result.stdout)
    plan = pc.Plan.from_json("plan.json")
    assert len(plan.operations) == 2 and nets.loss_kw(nets.solved(pc.read_network("after.json"))) == pytest.approx(
        plan.loss_kw
    )
    assert "92.652" in cli("place feeder33 --reconfigure --objective loss").stdout
    assert "no switch may move" in cli("place feeder33 --lines 33-37").stderr


def test_a_forced_opening_and_a_stuck_tie_are_explained():
    net = nets.bundled("feeder33")
    tie = net.line.index[~net.line.in_service][0]
    assert f"line {tie} must stay open" in " ".join(pc.reconfigure(net, lines=[tie]).notices)
    assert "meshed" not in " ".join(pc.reconfigure(net).notices)
    net.line.in_service = True
    assert "meshed" in " ".join(pc.reconfigure(net).notices)


@pytest.mark.parametrize("names", [["tap controller"], ["tap controller", "three windings"]], ids=str)
def test_tap_controllers_act_on_every_topology(names):
    net, _ = mixed_feeder(0, names, open_ties=1)
    plan = pc.reconfigure(net, run_control=True)
    reference = nets.copied(net)
    reference.line.in_service = ~reference.line.index.isin(plan.open_lines)
    assert plan.loss_kw == pytest.approx(nets.loss_kw(nets.solved(reference, run_control=True)))
    assert not any("compiled" in notice for notice in plan.notices)
