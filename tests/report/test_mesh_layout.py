"""A mesh is drawn as one, and a feeder as a tree."""

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import pp_capacitor as pc
from pp_capacitor.report.layout import positions
from pp_capacitor.report.mesh_layout import mesh_places
from tests import nets


def test_a_ring_is_a_circle():
    places = mesh_places(nx.cycle_graph(12))
    radii = np.linalg.norm(places - places.mean(), axis=1)
    assert radii == pytest.approx(radii.mean(), rel=0.01)


@pytest.mark.parametrize("shape", [(4, 6), (16, 22)], ids=["every distance", "pivots"])
def test_a_grid_keeps_its_shape(shape):
    grid = nx.grid_2d_graph(*shape)
    places = mesh_places(nx.convert_node_labels_to_integers(grid))
    assert np.corrcoef(pdist(places), pdist(list(grid)))[0, 1] > 0.99
    assert np.ptp(places.x) > np.ptp(places.y)


def test_islands_and_twins_lie_apart_and_always_in_the_same_places():
    parts = [nx.complete_bipartite_graph(2, 6), nx.path_graph(3), nx.path_graph(2), nx.empty_graph(9)]
    graph = nx.disjoint_union_all(parts)
    places = mesh_places(graph)
    assert sorted(places.index) == sorted(graph) and pdist(places).min() > 0.5
    assert places.equals(mesh_places(graph))


def test_only_closed_loops_make_a_mesh():
    net = nets.bundled("feeder33")
    net.line.loc[99] = net.line.iloc[0]  # in parallel
    assert positions(pc.evaluate_plan(net, {})).kind == "tree"
    net.line["in_service"] = net.switch["closed"] = True
    plan = pc.evaluate_plan(net, {30: 900})
    assert positions(plan).kind == "mesh"
    labels = {text.get_text() for text in pc.plot_network(plan, Figure((9, 7)).add_subplot()).texts}
    assert labels == {"30: 900 kvar"} | {str(bus) for bus in net.bus.index if bus != 30}
