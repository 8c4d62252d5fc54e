"""The package's names are imported on first use, from the list in its stub."""

import subprocess
import sys

import pp_capacitor as pc


def modules_after(code):
    """Return the modules that a new process has loaded once it has run the code."""
    script = f"{code}\nimport sys; print(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_dir_lists_the_public_names_and_the_version():
    assert {"place_capacitors", "Plan", "networks"} <= set(pc.__all__)
    assert set(dir(pc)) == {*pc.__all__, "__version__"}


def test_the_command_line_starts_without_the_heavy_libraries():
    assert not modules_after("import pp_capacitor.cli") & {"numpy", "pandas", "pandapower", "pymoo", "matplotlib"}
