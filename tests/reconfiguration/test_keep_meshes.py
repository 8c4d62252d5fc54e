"""Loops that are closed as given stay closed."""

import itertools

import networkx as nx
import numpy as np
import pandapower as pp
import pandapower.topology as top
import pytest

import pp_capacitor as pc
from pp_capacitor.reconfiguration.bridges import on_loops
from tests import nets
from tests.topologies import CABLE

MESH, RING = [0, 1, 2, 3], [4, 5, 6, 7]


def ring_under_a_mesh():
    """A triangle of HV lines, also fed by a second source, and an MV ring between two of its stations."""
    net = nets.empty()
    hv, mv = pp.create_buses(net, 4, 110), pp.create_buses(net, 5, 20)
    pp.create_ext_grid(net, hv[0])
    pp.create_ext_grid(net, hv[3])
    pp.create_lines(net, hv[[0, 1, 2, 3]], hv[[1, 2, 0, 2]], 20, "149-AL1/24-ST1A 110.0")
    for high, low in zip(hv[1:3], mv[[0, 4]]):
        pp.create_transformer(net, high, low, "25 MVA 110/20 kV")
    pp.create_lines(net, mv[:-1], mv[1:], 3, CABLE, in_service=[True, True, True, False])
    pp.create_loads(net, mv[1:4], [1.0, 0.8, 1.2], 0.4)
    return net


@pytest.fixture(scope="module")
def loss_by_open_line():
    net, losses = ring_under_a_mesh(), {}
    for line in RING:
        net.line.in_service = net.line.index != line
        losses[line] = nets.loss_kw(nets.solved(net))
    return losses


@pytest.mark.parametrize(
    "options", [{"prove": True}, {"max_operations": 2}, {"algorithm": "bsa", "termination": ("n_eval", 100)}], ids=str
)
def test_only_the_ring_moves(loss_by_open_line, options):
    plan = pc.reconfigure(ring_under_a_mesh(), keep_meshes=True, **options)
    best = min(RING, key=loss_by_open_line.get)
    assert plan.open_lines == [best] != [7] and plan.loss_kw == pytest.approx(loss_by_open_line[best])
    assert not plan.notices and plan.lower_bound is None
    assert ("no lower bound, since keep_meshes" in plan.summary()) == ("prove" in options)


def test_with_banks_and_from_the_command_line(cli, tmp_path):
    net = ring_under_a_mesh()
    pp.to_json(net, tmp_path / "net.json")
    cli("place net.json --reconfigure --keep-meshes --max-banks 1 -o plan.json")
    plan = pc.Plan.from_json(tmp_path / "plan.json")
    plan.apply(net)
    assert len(plan.banks) == 1 and net.line.in_service[MESH].all() and not top.unsupplied_buses(net)
    assert nets.loss_kw(nets.solved(net)) == pytest.approx(plan.loss_kw)


def test_the_messages_about_a_mesh_name_the_option():
    net = ring_under_a_mesh()
    with pytest.warns(pc.Notice, match="meshed.*keep_meshes=True"):
        assert set(pc.reconfigure(net).open_lines) & set(MESH)
    for options in ({"lines": RING}, {"max_operations": 0}):
        with pytest.raises(pc.InputError, match="keep_meshes=True"):
            pc.reconfigure(net, **options)
    with pytest.raises(pc.InputError, match="keep_meshes is set, but no switch may move"):
        pc.place_capacitors(net, keep_meshes=True)
    with pytest.raises(pc.InputError, match="True or False"):
        pc.reconfigure(net, keep_meshes="no")


def test_a_tie_inside_a_mesh_stays_open():
    net = ring_under_a_mesh()
    tie = pp.create_line(net, 1, 3, 5, "149-AL1/24-ST1A 110.0", in_service=False)
    with pytest.warns(pc.Notice, match=f"line {tie} must stay open.*mesh"):
        assert tie in pc.reconfigure(net, keep_meshes=True).open_lines


@pytest.mark.parametrize("seed", range(5))
def test_the_links_on_loops_are_those_that_networkx_finds(seed):
    rng = np.random.default_rng(seed)
    tree = [(3 * rng.integers(vertex), 3 * vertex) for vertex in range(1, 12)]
    ends = rng.permutation([*tree, *3 * rng.integers(12, size=(3, 2)), tree[-1][::-1], (3, 3)]).tolist()
    bridges = set(map(frozenset, nx.bridges(nx.MultiGraph(ends))))
    assert set(map(frozenset, itertools.compress(ends, ~on_loops(ends)))) == bridges


def test_meshes_are_blamed_only_where_there_are_some():
    net = ring_under_a_mesh()
    net.line.in_service = True
    with pytest.raises(pc.InputError, match="Every loop is closed, and keep_meshes"):
        pc.reconfigure(net, keep_meshes=True)
    [notice] = pc.reconfigure(nets.bundled("feeder33"), lines=[33, 34], keep_meshes=True).notices
    assert "mesh" not in notice and "the loop of each" in notice and "List more in switches or lines" in notice
