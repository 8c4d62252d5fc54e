"""The kernels' cache, where it is old or can't be written."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pp_capacitor as pc
from pp_capacitor import kernels

OUTER = (
    "from .kernels import kernel\nfrom .parts.inner import inner\n\n@kernel\ndef outer(x):\n    return inner(x) + 1\n"
)
INNER = "from ..kernels import kernel\nfrom . import sizes\n\n@kernel\ndef inner(x):\n    return {} * x * sizes.SIZE\n"


@pytest.fixture
def package(tmp_path):
    """A package whose kernel calls one in another file, which reads a constant from a third."""
    folder = tmp_path / "toy"
    (folder / "parts").mkdir(parents=True)
    shutil.copy(kernels.__file__, folder)
    files = {"__init__.py": "", "parts/__init__.py": "", "parts/sizes.py": "SIZE = 10"}
    for name, text in (files | {"outer.py": OUTER, "parts/inner.py": INNER.format(2)}).items():
        (folder / name).write_text(text)
    return folder


def call_outer(package, before=""):
    """Return outer(1) in a new process, and whether it came from the cache."""
    code = f"{before}\nfrom toy.outer import outer; print(outer(1), len(outer.stats.cache_hits))"
    environment = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    environment["HOME"] = str(package.parent / "home")
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=package.parent, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    value, hits = map(int, done.stdout.split())
    return value, hits > 0


def test_a_change_to_anything_that_a_kernel_reaches_compiles_it_again(package):
    assert [call_outer(package), call_outer(package)] == [(21, False), (21, True)]
    (package / "parts/inner.py").write_text(INNER.format(3))
    assert call_outer(package) == (31, False)
    (package / "parts/sizes.py").write_text("SIZE = 20")
    assert call_outer(package) == (61, False)


def test_every_kernel_has_that_cache():
    sources = Path(pc.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "njit" in path.read_text(encoding="utf-8")] == ["kernels.py"]


def test_kernels_run_with_nowhere_to_write(package):
    # Files stand where the folders would go, which stops root too.
    for path in (package / "__pycache__", package / "parts/__pycache__", package.parent / "home"):
        path.touch()
    assert call_outer(package) == (21, False)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_kernels_run_on_a_full_disk(package):
    assert call_outer(package, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))") == (21, False)
