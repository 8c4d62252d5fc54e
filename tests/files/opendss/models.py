"""Small OpenDSS models, and OpenDSS's own reading of them."""

from functools import cache

import dss
import pytest

import pp_capacitor as pc
from pp_capacitor.simulators.opendss.program import Program

# Three lines, so whatever a test adds starts on line 4.
CIRCUIT = """New Circuit.small basekv=11
New Line.l1 bus1=sourcebus bus2=far length=2
New Load.town bus1=far kv=11 kw=900 kvar=400
"""


def write(folder, files):
    """Write files, given by name, and return the path of the first."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / next(iter(files))


def read(folder, more, files=None):
    """Read the small circuit with more lines."""
    return pc.read_network(write(folder, {"master.dss": CIRCUIT + more, **(files or {})}))


def ask(feeder, question):
    return Program(feeder._commands).run(question)


@cache
def reference():
    """Return an instance that the package never sees. Starting one may change the working directory."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(".")
        return dss.DSS.NewContext()


def redirected(path):
    """Have OpenDSS read the files itself."""
    instance = reference()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(".")
        instance.ClearAll()
        instance.Text.Command = f'Redirect "{path}"'
    return instance
