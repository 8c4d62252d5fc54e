"""The derivatives of an unbalanced flow, against central differences of the flow itself."""

import numpy as np
import pytest

import pp_capacitor as pc
from pp_capacitor.powerflow.arrays import no_bounds
from pp_capacitor.problems import study_of
from pp_capacitor.question.options import Options
from tests.feeders import written
from tests.random_feeders import random_feeder

STEP_MVAR = 0.004


@pytest.mark.parametrize("seed", range(3))
def test_slopes_and_hessian(tmp_path, seed):
    parts = ["load_models", "generators", "transformers", "shunts", "regulators", "neutrals", "second_source"]
    study = study_of(pc.read_network(written(tmp_path, random_feeder(seed, parts))), Options(run_control=False))
    grid, engine, ways = study.grid, study.network.engine, study.grid.ways
    assert engine.is_compiled
    at_t3 = ways.ports[ways.buses == "t3"]
    ports = np.array([at_t3[0], at_t3[-1], ways.ports[ways.connection == "delta"][0]])
    # The centre, then a step up and a step down for each bank.
    mvar = np.array([0.2, 0.05, 0.05]) + STEP_MVAR * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    batch = grid.batch(np.tile(ports, (len(mvar), 1)), mvar, as_shunt=True)
    flows = engine.solve(batch, no_bounds(grid), detail=True)
    points = [grid.linearise(batch, None, flows, flow) for flow in range(len(mvar))]
    centre, node, branch = points[0], grid.nodes(["t4"]).item(), 2

    def assert_slopes(exact, figures):
        differences = (np.array(figures[1:4]) - figures[4:]) / (2 * STEP_MVAR)
        np.testing.assert_allclose(exact, differences, rtol=0, atol=1e-3 * abs(differences).max())

    assert_slopes(centre.slopes(centre.loss_weight)[ports], flows.loss_mw)
    assert_slopes(centre.slopes(centre.voltage_weight(node))[ports], abs(flows.voltage[:, node]))
    for source in range(2):
        assert_slopes(centre.slopes(centre.reactive_weight(source))[ports], flows.supply[:, source].imag)
    current, slopes = centre.current(branch)
    assert abs(current) == pytest.approx(flows.loading[0, branch])
    assert_slopes((slopes[ports] * current.conjugate()).real / abs(current), flows.loading[:, branch])
    assert_slopes(centre.loss_hessian(ports), [point.slopes(point.loss_weight)[ports] for point in points])
