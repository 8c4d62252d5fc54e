"""Networks with sources of harmonics."""

import numpy as np
import pandapower as pp
import pandas as pd

import pp_capacitor as pc
from tests import nets

DRIVE = {order: 70 / order for order in (5, 7, 11, 13, 17, 19, 23, 25)}


def with_sources(net, spectra):
    net = nets.copied(net)
    for (et, element), spectrum in spectra.items():
        pc.create_harmonic_source(net, element, et, spectrum)
    return net


def feeder33():
    """Return the feeder behind a grid of 100 MVA, and the spectra of its three drives."""
    net = nets.bundled("feeder33")
    net.ext_grid["s_sc_max_mva"] = 100.0
    return net, {("load", index): DRIVE for index in net.load.index[net.load.bus.isin([18, 25, 30])]}


def distorted33():
    return with_sources(*feeder33())


def catalogue(reactors=False, sizes=range(150, 1201, 150)):
    """The standard banks, and perhaps each with a 7 % reactor at 1.5 times the price."""
    plain = pc.standard_catalogue()
    plain = plain[plain.q_kvar.isin(sizes)]
    if not reactors:
        return plain
    return pd.concat([plain, plain.assign(detuning_percent=7, cost_per_year=1.5 * plain.cost_per_year)])


def works():
    """A ring of cables with an open point, behind a tapped transformer, and three low-voltage loads on three vector groups."""
    net = nets.empty()
    for kv in (110, 20, 20, 20, 20, 0.4, 0.4, 0.4):
        pp.create_bus(net, kv)
    pp.create_ext_grid(net, 0, vm_pu=1.02, va_degree=10, s_sc_max_mva=1500)
    tap = {"tap_side": "hv", "tap_neutral": 0, "tap_min": -9, "tap_max": 9, "tap_step_percent": 1.5, "tap_pos": -1}
    pp.create_transformer_from_parameters(
        net, 0, 1, 25, 110, 20, 0.3, 12, 14, 0.07, 30, tap_changer_type="Ratio", **tap
    )
    for high, low, shift in [(2, 5, 30), (3, 6, 0), (4, 7, 330)]:
        pp.create_transformer_from_parameters(net, high, low, 1.6, 20, 0.4, 1.0, 6, 1.5, 0.1, shift)
        pp.create_load(net, low, 0.9, 0.45)
    for start, end, km in [(1, 2, 4), (2, 3, 6), (1, 4, 3), (4, 3, 5)]:
        line = pp.create_line_from_parameters(net, start, end, km, 0.16, 0.12, 270, 0.36)
        pp.create_switch(net, end, line, "l", closed=line != 3)
    pp.create_load(net, 3, 4, 2, const_z_p_percent=100, const_z_q_percent=100)
    pp.create_load(net, 4, 3, 1.8, scaling=0.8)
    pp.create_shunt(net, 1, -0.6, vn_kv=21, step=2, max_step=2)
    pp.create_shunt(net, 2, 0.2)
    drive = {4: 1, 5: (12, 180), 7: (5.5, 20), 11: (4, 170), 13: 2.5, 49: 0.5}
    return net, {("load", index): drive for index in range(4)} | {("ext_grid", 0): {5: (0.8, 40), 7: 0.5}}


def random_case(seed, n=8):
    """A small feeder with two drives, whose limits rule out many plans."""
    rng, net = np.random.default_rng(seed), nets.random_feeder(seed, n=n)
    net.ext_grid["s_sc_max_mva"] = rng.uniform(30, 120)
    for load in rng.choice(net.load.index, 2, replace=False):
        pc.create_harmonic_source(net, load, "load", "six_pulse", scaling=rng.uniform(0.3, 1))
    return net
