"""A comparison on an OpenDSS feeder."""

import shutil

import pandas as pd
import pytest

import pp_capacitor as pc
from tests.results.small_feeder import LOADS, write_model


def _compare(master, workers, output=None, **options):
    problem = pc.PlacementProblem(pc.read_network(master), max_banks=2, **options)
    return pc.compare({"small": problem}, ["bsa"], runs=1, n_eval=100, workers=workers, output=output).runs


def test_it_runs_on_other_processes_and_resumes_only_on_the_same_model(tmp_path):
    (tmp_path / "model").mkdir()
    master, folder = write_model(tmp_path / "model"), tmp_path / "runs"
    runs = _compare(master, 2, folder)
    assert not runs.failed.any() and runs.best.tolist() == _compare(master, 1).best.tolist()

    # Equal times show that no run was made again.
    moved = shutil.move(tmp_path / "model", tmp_path / "moved") / "Master.dss"
    pd.testing.assert_frame_equal(_compare(moved, 1, folder), runs)

    with pytest.raises(pc.InputError, match="other settings"):
        _compare(moved, 1, folder, run_control=False)
    moved.with_name("loads.dss").write_text(LOADS.replace("kW=1200", "kW=1201"))
    with pytest.raises(pc.InputError, match="other settings"):
        _compare(moved, 1, folder)
