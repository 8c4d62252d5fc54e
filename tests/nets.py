"""Networks for the tests, and pandapower's figures for them, worked out with none of the product's code."""

import copy
import functools
import re
from unittest import mock

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd

import pp_capacitor as pc

# The templates of results, and the results of other calculations than runpp: half of a net's tables.
_NEVER_WRITTEN = re.compile(r"_empty_res_\w+|res_\w+_(sc|est|3ph)")

_empty = functools.cache(pp.create_empty_network)
_bundled = functools.cache(lambda name: pc.networks.load(name))


@functools.cache
def _example(name):
    # mv_oberrhein ends with a runpp, for which pandapower would compile its own kernels.
    with mock.patch.dict(pn.mv_oberrhein.__globals__, runpp=functools.partial(pp.runpp, numba=False)):
        return getattr(pn, name)()


def copied(net):
    """Return a deep copy that shares the tables which nothing writes to."""
    ready = {}
    for name, table in net.items():
        if _NEVER_WRITTEN.fullmatch(name):
            ready[id(table)] = table
        elif isinstance(table, pd.DataFrame) and not len(table.index):
            ready[id(table)] = table.copy(deep=False)  # it has no values, and this is far quicker
    return copy.deepcopy(net, ready)


def empty():
    return copied(_empty())


def bundled(name):
    return copied(_bundled(name))


def example(name):
    """Return one of pandapower's own networks, by the name of its function."""
    return copied(_example(name))


def random_feeder(seed, n=10, loops=0, generation=False, open_ties=0):
    """A 12 kV feeder with scattered bus indices, and a drop of a few per cent."""
    return copied(_random_feeder(seed, n, loops, generation, open_ties))


@functools.cache
def _random_feeder(seed, n, loops, generation, open_ties):
    rng = np.random.default_rng(seed)
    net = empty()
    buses = rng.choice(10 * n, n, replace=False)
    pp.create_buses(net, n, 12.0, index=buses)
    pp.create_ext_grid(net, buses[0], vm_pu=rng.uniform(1.0, 1.03))
    ends = [(rng.integers(max(i - 3, 0), i), i) for i in range(1, n)]
    while len(ends) < n - 1 + loops + open_ties:
        pair = tuple(sorted(rng.choice(n, 2, replace=False)))
        if pair not in ends:
            ends.append(pair)
    start, end = buses[np.array(ends).T]
    m = len(ends)
    pp.create_lines_from_parameters(
        net,
        start,
        end,
        length_km=rng.uniform(5, 35, m) / n,
        r_ohm_per_km=rng.uniform(0.2, 0.6, m),
        x_ohm_per_km=rng.uniform(0.1, 0.45, m),
        c_nf_per_km=rng.uniform(0, 250, m),
        max_i_ka=0.6,
        in_service=np.arange(m) < m - open_ties,
    )
    p_mw = rng.uniform(0.5, 7, n - 1) / n
    pp.create_loads(net, buses[1:], p_mw=p_mw, q_mvar=p_mw * rng.uniform(0.2, 1.0, n - 1))
    if generation:
        pp.create_sgens(net, rng.choice(buses[1:], 2), p_mw=rng.uniform(0.5, 2.5, 2))
    return net


def solved(net, banks=None, model="shunt", **options):
    """Return a solved copy of the net with banks, given as {bus: kvar}."""
    net = copied(net)
    for bus, kvar in (banks or {}).items():
        if model == "shunt":
            pp.create_shunt(net, bus, q_mvar=-kvar / 1e3)
        else:
            pp.create_sgen(net, bus, p_mw=0, q_mvar=kvar / 1e3)
    if "init" not in options:
        options["init_vm_pu"] = float(net.ext_grid.vm_pu.mean())  # runpp is slow to work out its default
    pp.runpp(net, **{"numba": False, "lightsim2grid": False, "max_iteration": 60, "tolerance_mva": 1e-9} | options)
    return net


def loss_kw(net):
    tables = [net.res_line, net.res_trafo, net.res_trafo3w, net.res_impedance]
    in_switches = (net.res_switch.p_from_mw + net.res_switch.p_to_mw).sum()
    return 1e3 * (sum(table.pl_mw.sum() for table in tables) + in_switches)


def banks_of(plan):
    return dict(zip(plan.banks.bus, plan.banks.q_kvar))


def step_percent(run, shunt):
    """Switch a shunt of a solved net off, with no controller acting, and each grid as a voltage behind a line."""
    net = copied(run)
    for index, grid in run.ext_grid.iterrows():
        if np.isnan(grid.get("s_sc_max_mva", np.nan)):
            continue
        kv = net.bus.vn_kv[grid.bus]
        ohm = kv**2 / grid.s_sc_max_mva * (grid.rx_max + 1j) / abs(grid.rx_max + 1j)
        voltage = kv * grid.vm_pu * np.exp(1j * np.radians(grid.va_degree))
        given = complex(run.res_ext_grid.p_mw[index], run.res_ext_grid.q_mvar[index])
        inner, bus = voltage + ohm * np.conj(given / voltage), pp.create_bus(net, kv)
        pp.create_line_from_parameters(net, bus, grid.bus, 1, ohm.real, ohm.imag, 0, 1)
        net.ext_grid.loc[index, ["bus", "vm_pu", "va_degree"]] = bus, abs(inner) / kv, np.angle(inner, deg=True)
    net.shunt.loc[shunt, "step"], bus = 0, net.shunt.bus[shunt]
    return 100 * abs(run.res_bus.vm_pu[bus] - solved(net).res_bus.vm_pu[bus])


def saved_and_opened(net):
    """Send a net through pandapower's JSON. Its empty tables stay behind: opening makes them anew."""
    net = copy.copy(net)
    for name in [name for name in net if isinstance(net[name], pd.DataFrame) and net[name].empty]:
        del net[name]
    return pp.from_json_string(pp.to_json(net))


def plainly_solved(net, **options):
    """Save a net, open it again, and run it as a user would."""
    net = saved_and_opened(net)
    pp.runpp(net, numba=False, lightsim2grid=False, **options)
    return net
