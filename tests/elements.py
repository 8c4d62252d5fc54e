"""Each of pandapower's elements, to add to a random feeder. ``b`` lists at least eight of its buses."""

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.control.util.auxiliary import create_q_capability_characteristics_object

from tests import nets


def transformer(net, b, **changes):
    lv = pp.create_bus(net, 0.4)
    index = pp.create_transformer_from_parameters(
        net, b[3], lv, 0.63, 12.3, 0.41, 1.2, 6, 1.1, 0.3, shift_degree=150, tap_changer_type="Ratio", tap_side="hv",
        tap_neutral=0, tap_min=-2, tap_max=2, tap_step_percent=2.5, tap_pos=2,
    )  # fmt: skip
    for column, value in changes.items():
        net.trafo.loc[index, column] = value
    pp.create_load(net, lv, 0.3, 0.2)
    return lv


def three_winding(net, b):
    mv, lv = pp.create_bus(net, 6), pp.create_bus(net, 3)
    pp.create_transformer3w_from_parameters(
        net, b[2], mv, lv, 12, 6.1, 3, 2, 1.5, 0.5, 8, 7, 9, 0.4, 0.3, 0.5, 2, 0.2, shift_mv_degree=30,
        tap_changer_type="Ratio", tap_side="mv", tap_neutral=0, tap_step_percent=1.5, tap_pos=-2,
    )  # fmt: skip
    pp.create_loads(net, [mv, lv], [0.5, 0.3], [0.3, 0.1])


def fused_bus(net, b, **switch):
    bus = pp.create_bus(net, 12.0)
    pp.create_switch(net, b[4], bus, "b", **switch)
    pp.create_load(net, bus, 0.4, 0.3, const_z_p_percent=30)


def tie(net, b, closed):
    line = pp.create_line(net, b[1], b[7], 5, "NA2XS2Y 1x95 RM/25 12/20 kV", parallel=2, df=0.8)
    pp.create_switch(net, b[7], line, "l", closed=closed)


def dead_bus(net, b):
    bus = pp.create_bus(net, 12.0, in_service=False)
    pp.create_line(net, b[5], bus, 5, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_load(net, bus, 1, 1)


def give_curve(net, element, index, p_mw, q_max_mvar):
    """Give a unit a capability curve that is the same on both sides."""
    old = net.get("q_capability_curve_table", pd.DataFrame(columns=["id_q_capability_curve"]))
    number = old.id_q_capability_curve.nunique()
    curve = {
        "id_q_capability_curve": number,
        "p_mw": p_mw,
        "q_min_mvar": -np.array(q_max_mvar),
        "q_max_mvar": q_max_mvar,
    }
    net["q_capability_curve_table"] = pd.concat([old, pd.DataFrame(curve)]) if len(old) else pd.DataFrame(curve)
    net[element].loc[index, ["id_q_capability_characteristic", "curve_style"]] = number, "straightLineYValues"
    create_q_capability_characteristics_object(net)


def tabled_shunt(net, b):
    net["shunt_characteristic_table"] = pd.DataFrame(
        {"id_characteristic": 0, "step": [0, 1, 2], "q_mvar": [0, -0.1, -0.25], "p_mw": [0, 0.001, 0.002]}
    )
    pp.create_shunt(net, b[2], -0.1, step=2, max_step=2, step_dependency_table=True, id_characteristic_table=0)


def rated_switches(net, b):
    lv = transformer(net, b)
    pp.create_switch(net, lv, net.trafo.index[-1], "t", in_ka=1.0)
    pp.create_switch(net, net.line.from_bus[0], 0, "l", in_ka=0.5)


# The compiled flow models all of these.
ELEMENTS = {
    "lines": lambda net, b: None,
    "hv tap": transformer,
    "lv tap": lambda net, b: transformer(net, b, tap_side="lv", parallel=2, df=0.9),
    "phase tap": lambda net, b: transformer(net, b, tap_step_degree=60),
    "idle tap": lambda net, b: transformer(net, b, tap_changer_type=None),
    "three windings": three_winding,
    "impedance": lambda net, b: pp.create_impedance(net, b[1], b[6], 0.02, 0.03, 1, rtf_pu=0.025, xtf_pu=0.04),
    "closed bus switch": fused_bus,
    "open bus switch": lambda net, b: fused_bus(net, b, closed=False),
    "resistive switch": lambda net, b: fused_bus(net, b, z_ohm=0.5),
    "ring": lambda net, b: tie(net, b, True),
    "line open at one end": lambda net, b: tie(net, b, False),
    "second source": lambda net, b: pp.create_ext_grid(net, b[6], vm_pu=0.99, va_degree=-0.5),
    "zip load": lambda net, b: pp.create_load(
        net, b[7], 1, 0.8, const_z_p_percent=40, const_i_p_percent=35, const_z_q_percent=70, const_i_q_percent=10
    ),
    "scaled load": lambda net, b: pp.create_load(net, b[5], 1, 1, scaling=0.3),
    "sgen": lambda net, b: pp.create_sgen(net, b[5], 3, -0.4, scaling=0.7),
    "storage": lambda net, b: pp.create_storage(net, b[5], 0.5, 1, q_mvar=0.1, scaling=0.5),
    "motor": lambda net, b: pp.create_motor(net, b[5], 0.5, 0.8, efficiency_percent=90, loading_percent=70),
    "ward": lambda net, b: pp.create_ward(net, b[5], 0.2, 0.1, 0.3, 0.2),
    "shunt": lambda net, b: pp.create_shunt(net, b[5], -0.2, p_mw=0.01, vn_kv=13, step=3, max_step=4),
    "out of service": lambda net, b: pp.create_gen(net, b[5], 1, in_service=False),
    "generator": lambda net, b: pp.create_gen(net, b[5], 1, vm_pu=1.0, scaling=0.5),
    "extended ward": lambda net, b: pp.create_xward(net, b[2], 0.2, 0.1, 0.3, 0.2, 1, 8, 1.01),
    "dc line": lambda net, b: pp.create_dcline(net, b[3], b[7], 0.5, 1, 0.01, 1.0, 1.0),
    "dead bus": dead_bus,
    "asymmetric load": lambda net, b: pp.create_asymmetric_load(net, b[6], 0.2, 0.1, 0.05, 0.1, 0.1, 0, scaling=0.8),
    "asymmetric sgen": lambda net, b: pp.create_asymmetric_sgen(net, b[3], 0.1, 0.2, 0.05, 0, 0.02, 0),
    "tabled shunt": tabled_shunt,
    "rated switches": rated_switches,
    "sgen with a curve": lambda net, b: give_curve(
        net, "sgen", pp.create_sgen(net, b[4], 0.5, 0.4), [0, 1], [0.3, 0.1]
    ),
    "unsupplied bus": lambda net, b: pp.create_load(net, pp.create_bus(net, 12.0), 1, 1),
    "other base power": lambda net, b: net.update(sn_mva=100.0),
    "source alone in its island": lambda net, b: pp.create_ext_grid(net, pp.create_bus(net, 12.0)),
}


def tap_controller(net, b):
    transformer(net, b)
    pp.control.DiscreteTapControl(net, net.trafo.index[-1], 0.985, 1.02)


def converters(net, b):
    ends = [pp.create_bus_dc(net, 20) for _ in range(2)]
    pp.create_line_dc_from_parameters(net, *ends, 2, 0.1, 1)
    for bus, end, mode, value in zip((b[1], b[6]), ends, ("vm_pu", "p_mw"), (1.0, 0.2)):
        pp.create_vsc(net, bus, end, 0.1, 2, 0.05, control_mode_ac="q_mvar", control_value_ac=0.0,
                      control_mode_dc=mode, control_value_dc=value)  # fmt: skip


def series_compensator(net, b):
    far = pp.create_bus(net, 12.0)
    pp.create_tcsc(net, b[4], far, 1, -10, 0.3, 170, controllable=False)
    pp.create_load(net, far, 0.3, 0.2)


def statcom(net, b):
    pp.create_ssc(net, b[6], r_ohm=0.1, x_ohm=5, set_vm_pu=0.995)


# runpp solves a network that has one of these.
OTHER_ELEMENTS = {
    "svc": lambda net, b: pp.create_svc(net, b[4], 60, -100, 1.0, 140, controllable=False),
    "statcom": statcom,
    "series compensator": series_compensator,
    "converters": converters,
    "shunt controller": lambda net, b: pp.control.DiscreteShuntController(
        net, pp.create_shunt(net, b[7], -0.1, step=0, max_step=3), 1.0, tol=0.01
    ),
}


def mixed_feeder(seed, names, **shape):
    """Return a random feeder with these elements, and its first buses."""
    net = nets.random_feeder(seed, **{"n": 8} | shape)
    buses = list(net.bus.index)
    for name in names:
        (ELEMENTS | OTHER_ELEMENTS | {"tap controller": tap_controller})[name](net, buses)
    return net, buses
