"""The files that a command reads and writes."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pp_capacitor as pc

from .. import bundled
from ..errors import InputError, choice_faults
from ..simulators.opendss.feeder import Feeder
from .flags import Network

if TYPE_CHECKING:
    import pandapower as pp

PAGE_ENDINGS = (".html", ".htm")


def open_network(source: Network) -> "pp.pandapowerNet":
    """Load a bundled network or a file, and give its grid the short-circuit power of the flag."""
    net = _as_stored(replace(source, s_sc_max_mva=None))
    if source.s_sc_max_mva is not None:
        if isinstance(net, Feeder):
            raise InputError("--s-sc-max-mva is not for an OpenDSS feeder. Set MVAsc3 in its model.")
        if not 0 < source.s_sc_max_mva < math.inf:
            raise InputError(f"--s-sc-max-mva is {source.s_sc_max_mva:g}. Give a positive number of MVA.")
        net.ext_grid["s_sc_max_mva"] = source.s_sc_max_mva
    return net


def _as_stored(source: Network) -> "pp.pandapowerNet":
    name = source.network
    if name in bundled.index():
        if source != Network(name):
            raise InputError(f"{name} is a bundled network. Leave out --vn-kv, --buses and the other flags for tables.")
        return pc.networks.load(name)
    path = Path(name)
    if path.exists() or path.suffix or len(path.parts) > 1:
        from ..files.feeder.column_options import from_flags  # here, since it loads pandas

        return pc.read_network(
            path,
            vn_kv=source.vn_kv,
            buses=source.buses,
            columns=from_flags("--columns", source.columns),
            bus_columns=from_flags("--bus-columns", source.bus_columns),
            base_mva=source.base_mva,
        )
    (fault,) = choice_faults("network", name, bundled.index())
    raise InputError(f"{fault} Or give the path of a file.")


def check_ending(flag: str, path: Path | None, *endings: str) -> None:
    """Refuse a file name that promises another format than it would get."""
    if path is not None and path.suffix.lower() not in endings:
        raise InputError(f"{flag} is {path}. Give it the ending {' or '.join(endings)}.")


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Refuse to overwrite an input, or to start work whose result can't be written."""
    from ..storage import check_writable  # here, since it loads pandas

    taken = {file.resolve() for path in inputs if path for file in _files_at(Path(path))}
    for path in filter(None, outputs):
        if any(_is_same_file(path, other) for other in taken):
            raise InputError(f"{path} is an input or another output, and would be overwritten. Choose another name.")
        check_writable(path)
        taken.add(path.resolve())


def _files_at(path: Path) -> list[Path]:
    """Return a file itself, or the files in a folder. A bundled network's name has none."""
    entries = list(path.iterdir()) if path.is_dir() else [path]
    return [entry for entry in entries if entry.is_file()]


def _is_same_file(path: Path, resolved: Path) -> bool:
    if path.exists() and resolved.exists():
        return path.samefile(resolved)  # which sees hard links too
    return path.resolve() == resolved
