"""What the figures leave out of a network is named."""

import re

import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import nets
from tests.elements import give_curve, mixed_feeder


def unbuilt_curve(net, buses):
    give_curve(net, "sgen", pp.create_sgen(net, buses[3], 0.1), [0, 1], [0.3, 0.1])
    del net["q_capability_characteristic"]


def fuse(net, buses):
    from pandapower.protection.protection_devices.fuse import Fuse

    Fuse(net, pp.create_switch(net, net.line.from_bus[0], 0, "l"), fuse_type="HV 100A")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("asymmetric load", "unbalanced: the phases of asymmetric_load 0"),
        ("asymmetric sgen", "unbalanced: the phases of asymmetric_sgen 0"),
        ("idle tap", "trafo 0 is off its neutral position"),
        ("converters", "loss in vsc 0, 1; bus_dc 0, 1; line_dc 0 is not counted"),
        (unbuilt_curve, "capability curves are not kept"),
        (fuse, "protection 0 are not checked"),
        (lambda net, b: pp.create_gen(net, pp.create_bus(net, 12, index=500), 1), "generation at bus 500 has no supply"),
        (lambda net, b: pp.create_motor(net, pp.create_bus(net, 12, index=500), 1, 0.9), "load at bus 500 has no supply"),
        (lambda net, b: pp.set_user_pf_options(net, ac=False, enforce_qlims=True), "ac=False, enforce_qlims=True is ignored"),
        (lambda net, b: pp.create_gen(net, b[5], 1, 1.05, min_q_mvar=-0.1, max_q_mvar=0.1), "Q limits of gen 0.*enforce_q_lims"),
        (lambda net, b: pp.create_sgen(net, b[5], 1, 0.5, max_q_mvar=0.1), "Q limits of sgen 0"),
        (lambda net, b: pp.create_sgen(net, b[5], 1, max_p_mw=0.5), "max_p_mw of sgen 0"),
        (lambda net, b: net.bus.insert(0, "max_vm_pu", 1.0), "outside its limits, but a source or a generator holds it"),
        (lambda net, b: net.ext_grid.insert(0, "max_p_mw", 1.0), "outside the range.*P of ext_grid 0"),
        (lambda net, b: pp.create_dcline(net, b[3], b[7], 0.5, 1, 0, 1.0, 1.05, max_q_to_mvar=0.1), "Q limits of dcline 0"),
    ],
)  # fmt: skip
def test_what_the_figures_leave_out_is_named_and_raised(change, said):
    net, buses = mixed_feeder(0, [change] if isinstance(change, str) else [])
    if callable(change):
        change(net, buses)
    with pytest.warns(pc.Notice) as raised:
        plan = pc.evaluate_plan(net, {buses[7]: 300})
    assert [str(notice.message) for notice in raised if notice.category is pc.Notice] == plan.notices
    assert any(re.search(said, notice) for notice in plan.notices)


def test_an_ordinary_network_gets_no_notice():
    assert not pc.place_capacitors(nets.example("case33bw")).notices
    assert not pc.place_capacitors(nets.bundled("feeder69"), load_levels=[(1, 2000), (0.5, 6760)]).notices


def test_notices_name_idle_controllers_and_loads_with_no_supply():
    net = nets.example("create_cigre_network_mv")
    pp.control.ConstControl(net, "load", "p_mw", [0])
    pp.create_load(net, pp.create_bus(net, 20, index=77), 1)
    notices = " ".join(pc.evaluate_plan(net, {}).notices)
    assert "bus 77 has no supply" in notices and "Controller 0 is left idle" in notices
