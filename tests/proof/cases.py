"""Small questions that proofs cover, and that can be enumerated."""

import numpy as np
import pandapower as pp

import pp_capacitor as pc
from tests import nets
from tests.elements import mixed_feeder

CATALOGUE = {300: 105, 600: 132, 1200: 204, 2400: 408}
# One evaluation of a random vector: a poor plan for the proof to improve on.
POOR = {"algorithm": "bsa", "termination": ("n_eval", 1)}


def random_case(seed):
    """A feeder with charging, behind a transformer with a tap and a shift, and a second source; and a binding limit."""
    net = nets.random_feeder(seed, n=6, generation=seed % 2 == 1)
    hv, second, far = pp.create_bus(net, 60), *pp.create_buses(net, 2, 12.0)
    pp.create_transformer_from_parameters(net, hv, net.bus.index[0], 12, 60, 12.3, 0.5, 7, 9, 0.2, shift_degree=150)
    net.ext_grid.bus = hv
    pp.create_ext_grid(net, second)
    pp.create_lines(net, [second] * 2, [far] * 2, 6, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_load(net, far, 1, 0.9)
    options = {"catalogue": CATALOGUE, "max_banks": 2 + seed % 2, "model": ["shunt", "constant_q"][seed // 2 % 2]}
    options |= {"load_levels": [(1, 3000), (0.4, 5760)]} if seed % 3 == 0 else {}

    def free():
        return pc.place_capacitors(net, limits=pc.Limits(vm_min_pu=0.7), **options)

    limits = {"vm_min_pu": 0.7}
    match seed % 5:
        case 1:
            limits["vm_min_pu"] = free().vm_min_pu + 0.003
        case 2:
            limits["vm_max_pu"] = free().vm_max_pu - 0.002
        case 3:
            limits["max_loading_percent"] = free().max_loading_percent * 0.998
        case 4:
            limits["max_total_kvar"] = 900
    return net, options | {"limits": pc.Limits(**limits)}


COVERED = [
    *["hv tap", "lv tap", "phase tap", "three windings", "line open at one end", "sgen", "storage", "motor", "ward"],
    *["shunt", "tabled shunt", "asymmetric load", "asymmetric sgen", "rated switches", "dead bus", "other base power"],
]


def covered_feeder(seed, **shape):
    """Every four seeds have each element that proofs cover. In some, wards and charging carry nearly all the load."""
    lap, place = divmod(seed, 4)
    net, buses = mixed_feeder(seed, np.random.default_rng(lap).permutation(COVERED)[place::4], **shape)
    net.bus["min_vm_pu"] = [0.8, 0.0, 0.8][seed % 3]
    if seed % 2:
        for load in net.load.itertuples():
            pp.create_ward(net, load.bus, 0, 0, load.p_mw, load.q_mvar)
        net.load.scaling, net.line.c_nf_per_km = 1e-3, 10 * net.line.c_nf_per_km
    return net, buses
