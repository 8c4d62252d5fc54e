"""Ties between vector groups, switches' ratings, and the steps on the way."""

import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import nets
from tests.elements import mixed_feeder


def two_stations(shifts=(150, 150)):
    """Two stations on one cable, whose open point would be better in the middle."""
    net = nets.empty()
    pp.create_bus(net, 20)
    pp.create_buses(net, 5, 0.4)
    pp.create_ext_grid(net, 0)
    for bus, shift in zip((1, 5), shifts):
        pp.create_transformer_from_parameters(net, 0, bus, 0.4, 20, 0.4, 1.4, 6, 1, 0.3, shift_degree=shift)
    for bus in range(1, 5):
        pp.create_switch(net, bus, pp.create_line(net, bus, bus + 1, 0.1, "NAYY 4x150 SE"), "l", closed=bus != 4)
    pp.create_loads(net, [2, 3, 4], 0.04, 0.01)
    return net


def by_name_only(net):
    net.trafo["shift_degree"], net.trafo["vector_group"] = 0.0, ["Dyn5", "Dyn11"]


def by_a_name_that_disagrees(net):
    net.trafo["vector_group"] = ["Dyn5", "Dyn11"]


def by_names_with_no_clock(net):
    net.trafo["shift_degree"], net.trafo["vector_group"] = 0.0, ["Dyn", "YNyn"]


def by_a_third_windings_name(net):
    by_a_third_winding(net)
    net.trafo3w["shift_lv_degree"], net.trafo3w["vector_group"] = 0.0, "YN0yn0d5"


def unseen_by_runpp(net):
    net.trafo["shift_degree"] = [150.0, 180.0]
    pp.set_user_pf_options(net, calculate_voltage_angles=False)


def by_the_sources(net):
    net.trafo.loc[1, "hv_bus"] = pp.create_bus(net, 20)
    pp.create_ext_grid(net, net.trafo.hv_bus[1], va_degree=30)


def by_a_third_winding(net):
    net.trafo.in_service = False
    pp.create_transformer3w_from_parameters(
        net, 0, 1, 5, 20, 0.4, 0.4, 0.8, 0.4, 0.4, 6, 6, 6, 1, 1, 1, 1, 0.3, shift_lv_degree=150
    )


@pytest.mark.parametrize(
    ("change", "degrees"),
    [
        (by_a_name_that_disagrees, 180),
        (by_names_with_no_clock, 30),
        (by_a_third_windings_name, 150),
        (by_name_only, 180),
        (unseen_by_runpp, 30),
        (by_the_sources, 30),
        (by_a_third_winding, 150),
    ],
)
def test_a_tie_between_vector_groups_stays_open(change, degrees):
    net = two_stations()
    change(net)
    for options in ({"reconfigure": True, "prove": True}, {"close_ties": True}):
        with pytest.warns(pc.Notice, match=rf"line 3 \({degrees} degrees\) is left open"):
            assert pc.place_capacitors(net, max_banks=0, **options).operations.empty


def test_the_other_ties_are_still_used():
    assert len(pc.reconfigure(two_stations((330, -30))).operations) == 2
    net = two_stations((150, 330))
    tie = pp.create_switch(net, 1, pp.create_line(net, 1, 4, 0.05, "NAYY 4x150 SE"), "l", closed=False)
    plan = pc.reconfigure(net)
    assert (
        plan.operations["index"][0] == tie
        and 3 in plan.open_switches
        and plan.operations.max_loading_percent.max() < 100
    )


def test_a_tie_between_voltage_levels_stays_open():
    net = two_stations()
    net.trafo.shift_degree = 0.0
    tie = pp.create_switch(net, 0, 3, "b", closed=False)
    assert tie in pc.reconfigure(net).open_switches


@pytest.mark.parametrize("with_angles", [True, False])
def test_a_step_that_breaks_a_limit_is_in_the_summary_and_the_report(tmp_path, with_angles):
    net = two_stations()
    net.trafo.loc[1, "hv_bus"] = pp.create_bus(net, 20)
    pp.create_ext_grid(net, net.trafo.hv_bus[1], va_degree=9)
    pp.set_user_pf_options(net, calculate_voltage_angles=with_angles)
    with pytest.warns(pc.Notice, match="after switching step 1"):
        plan = pc.reconfigure(net)
    net.switch.closed, net.user_pf_options = True, {}
    worst = nets.solved(net).res_line.loading_percent
    said = f"After step 1, line {worst.idxmax()}: loading_percent is {worst.max():.6g}"
    plan.to_json(tmp_path / "plan.json")
    pc.Plan.from_json(tmp_path / "plan.json").report(tmp_path / "plan.html")
    for text in (plan.summary(), (tmp_path / "plan.html").read_text("utf-8")):
        assert said in text and "After step 2" not in text and "All limits are met" not in text
    assert plan.feasible and worst.max() > 100


def test_taps_settle_before_the_switching_and_then_stay():
    net = two_stations()
    tap = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 0, "tap_min": -5, "tap_max": 5, "tap_step_percent": 1.0}
    net.trafo = net.trafo.assign(**tap, tap_changer_type="Ratio")
    for trafo, vm_pu in enumerate([1.0, 1.02]):
        pp.control.DiscreteTapControl(net, trafo, vm_pu, vm_pu + 0.012)
    plan = pc.reconfigure(net, run_control=True)
    run = nets.solved(net, run_control=True)
    run.switch.closed = True
    assert plan.operations.max_loading_percent[0] == pytest.approx(nets.solved(run).res_line.loading_percent.max())


def with_rated_tie(kind, in_ka):
    net = nets.empty()
    pp.create_buses(net, 5, 20)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 1, 0, 3], [1, 2, 3, 4], [20, 1, 1, 1], 0.4, 0.35, 10, 0.4)
    pp.create_switches(net, [0, 1], [0, 1], "l")
    if kind == "l":
        pp.create_switch(
            net, 4, pp.create_line_from_parameters(net, 4, 2, 1, 0.4, 0.35, 10, 0), "l", closed=False, in_ka=in_ka
        )
    else:
        pp.create_switch(net, 4, 2, "b", closed=False, in_ka=in_ka)
    pp.create_loads(net, [1, 2], [2, 3], [0.6, 1])
    return net


@pytest.mark.parametrize("kind", ["l", "b"])
@pytest.mark.parametrize(("in_ka", "opened"), [(0.2, 0), (0.1, 1), (0.05, 2)])
def test_a_tie_takes_only_the_load_that_its_switch_can_carry(kind, in_ka, opened):
    # Both loads draw 0.152 kA at 20 kV, and the nearer one 0.091 kA.
    plan = pc.reconfigure(with_rated_tie(kind, in_ka), limits=pc.Limits(vm_min_pu=0.7), prove=True)
    assert plan.feasible and plan.open_switches == [opened] and plan.gap < 1e-4


def test_switches_are_loaded_as_runpp_says_or_as_their_neighbours_show():
    net, buses = mixed_feeder(0, ["rated switches", "three windings", "resistive switch", "closed bus switch"])
    third = pp.create_switch(net, net.trafo3w.mv_bus[0], 0, "t3")
    coupler, load = third - 1, net.load.index[-1]
    net.switch["in_ka"], net.load["const_z_p_percent"] = 0.01, 0.0
    plan = pc.evaluate_plan(net, {buses[7]: 300}, profile=[0.5] * 13 + [1.0])
    run = nets.solved(net, {buses[7]: 300})
    expected = run.res_switch.i_ka.copy()
    expected[third] = run.res_trafo3w.i_mv_ka[0]
    kv = 12 * run.res_bus.vm_pu[run.load.bus[load]]
    expected[coupler] = abs(complex(*run.res_load.loc[load])) / (3**0.5 * kv)
    assert {v.id: v.value for v in plan.violations if v.element == "switch"} == pytest.approx(
        (1e4 * expected).to_dict()
    )
    assert any(f"Switch {coupler} fuses its buses" in notice for notice in plan.notices)
    assert not any("compiled" in notice for notice in plan.notices)


def test_banks_relieve_an_overloaded_switch():
    net = nets.bundled("feeder33")
    pp.create_switch(net, 1, net.line.index[0], "l", in_ka=0.185)
    costs = pc.Costs(loss_per_kw_year=0.01)  # no bank pays
    plan = pc.place_capacitors(net, costs=costs)
    applied = nets.copied(net)
    plan.apply(applied)
    assert plan.feasible and not plan.base.feasible and 97 < nets.solved(applied).res_switch.loading_percent[0] <= 100


@pytest.mark.parametrize("line", [0, 2])
def test_a_breach_from_before_counts_against_a_step_only_if_it_grows(line):
    net = with_rated_tie("l", 1.0)
    pp.create_line_from_parameters(net, 0, pp.create_bus(net, 20), 1, 0.4, 0.35, 10, 0.001)  # which no step relieves
    pp.create_loads(net, [3, 5], 1.0)
    net.line.loc[line, "max_i_ka"] = 0.01
    before = nets.solved(net).res_line.loading_percent[line]
    closed = nets.copied(net)
    closed.switch.closed = True
    grows = nets.solved(closed).res_line.loading_percent[line] > before
    plan = pc.reconfigure(net, limits=pc.Limits(vm_min_pu=0.7, max_loading_percent=200))
    assert before > 200 and grows == (line == 2) and len(plan.operations) == 2
    assert plan.operations.limits_broken.str.endswith("(broken before the switching too)").all()
    assert ("DURING THE SWITCHING" in plan.summary()) == ("after switching step 1" in " ".join(plan.notices)) == grows
    assert ("After each step, the only limits broken" in plan.summary()) != grows
