import gc
import os
import shlex

import pytest
from typer.testing import CliRunner

from pp_capacitor.cli import app

# The tests run on two processes already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")


def pytest_configure():
    # With pandapower and numba loaded there are so many objects that the default spends 7 % of the time on them.
    gc.set_threshold(50_000, 10, 100)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def quicker_pandapower():
    from tests import shortcuts  # only now, so that the settings above hold for numpy

    with pytest.MonkeyPatch.context() as patch:
        shortcuts.take(patch)
        yield


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command line in a scratch folder."""
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
