import functools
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
def empty_tables_built_once():
    """Have pandapower copy the empty tables of a new net. Building them is most of its time to create or open one."""
    from pandapower import pandapowerNet  # only now, so that the settings above hold for numpy

    build = pandapowerNet.create_dataframes

    @functools.cache
    def empty_table(*columns):
        return build({"table": dict(columns)})["table"].copy()

    def create_dataframes(entries):
        tables = {
            name: empty_table(*entry.items()).copy() for name, entry in entries.items() if isinstance(entry, dict)
        }
        return entries | tables

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pandapowerNet, "create_dataframes", staticmethod(create_dataframes))
        yield


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command line in a scratch folder."""
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
