"""What every command does around its work: read the network, deliver the result, and turn errors into exit codes."""

import contextlib
import dataclasses
import functools
import inspect
import io
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

import pp_capacitor as pc

from .. import bundled
from ..errors import InputError, Interrupted, Notice, choice_faults
from ..text import printable
from .flags import Network, OutputFlags

BAD_INPUT, LIMITS_NOT_MET, INTERRUPTED = 2, 3, 130
_WRITERS = {".json": "to_json", ".csv": "to_csv", ".xlsx": "to_excel"}


def _tell(text: str) -> None:
    with contextlib.suppress(OSError):  # a remark that no one reads must not stop the work
        print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def escape_what_stdout_lacks() -> None:
    """Print a character that the terminal's encoding lacks as its escape, as stderr does."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _show_warning(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
    _tell(f"Notice: {message}")


def _flags(function: Any) -> list[inspect.Parameter]:
    """List a function's parameters, with each dataclass replaced by its own."""
    parameters = inspect.signature(function).parameters.values()
    return [
        flag for p in parameters for flag in (_flags(p.annotation) if dataclasses.is_dataclass(p.annotation) else [p])
    ]


def _call(function: Any, values: dict[str, Any]) -> Any:
    """Undo `_flags`."""
    kinds = {name: parameter.annotation for name, parameter in inspect.signature(function).parameters.items()}
    return function(
        **{n: _call(kind, values) if dataclasses.is_dataclass(kind) else values[n] for n, kind in kinds.items()}
    )


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Make a typer command from a function whose dataclass parameters stand for groups of flags."""
    flat = _flags(function)

    @functools.wraps(function)
    def run(**values: Any) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", Notice)
            warnings.showwarning = _show_warning
            try:
                _call(function, values)
            except InputError as error:
                _tell(f"Error: {error}")
                raise typer.Exit(BAD_INPUT) from None

    run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run


def open_network(source: Network) -> Any:
    """Load a bundled network or a file."""
    name, path = source.network, Path(source.network)
    if name in bundled.index():
        if source.vn_kv is not None or source.buses is not None:
            raise InputError(f"{name} is a bundled network. Leave out --vn-kv and --buses.")
        return pc.networks.load(name)
    if path.exists() or path.suffix or len(path.parts) > 1:
        return pc.read_network(path, vn_kv=source.vn_kv, buses=source.buses)
    raise InputError(choice_faults("network", name, bundled.index())[0] + " Or give the path of a file.")


def check_ending(flag: str, path: Path | None, *endings: str) -> None:
    """Refuse a file name that promises another format than it would get."""
    if path is not None and path.suffix.lower() not in endings:
        raise InputError(f"{flag} is {path}. Give it the ending {' or '.join(endings)}.")


def check_outputs(outputs: list[Path | None], inputs: list[Any]) -> None:
    """Refuse to overwrite an input, or to start work whose result can't be written."""
    from ..storage import check_writable

    inputs = inputs + [file for path in inputs if path and Path(path).is_dir() for file in Path(path).iterdir()]
    taken = {Path(path).resolve() for path in inputs if isinstance(path, str | Path) and Path(path).is_file()}
    for path in filter(None, outputs):
        if path.resolve() in taken or (
            path.exists() and any(other.exists() and path.samefile(other) for other in taken)
        ):
            raise InputError(f"{path} is an input or another output, and would be overwritten. Choose another name.")
        check_writable(path)
        taken.add(path.resolve())


def solve(solver: Callable[..., Any], network: Network, output: OutputFlags, *groups: Any, **options: Any) -> None:
    """Run a solver on a network with the groups' options, and save and print its result."""
    for group in groups:
        options |= group.options()
    check_ending("--save-network", output.save_network, ".json")
    check_ending("--output", output.output, *_WRITERS)
    check_ending("--report", output.report, ".html", ".htm")
    inputs = [network.network, network.buses, *(value for value in options.values() if isinstance(value, Path))]
    check_outputs([output.save_network, output.output, output.report], inputs)
    net = open_network(network)
    try:
        result = solver(net, progress=output.progress, **options)
        status = 0 if result.feasible else LIMITS_NOT_MET
    except Interrupted as interruption:
        result, status = interruption.result, INTERRUPTED
    try:
        _save(result, net, output)
    finally:  # if a file can't be written, the terminal is the result's only copy
        print(result.to_json().rstrip() if output.json else result.summary())
    raise typer.Exit(status)


def _save(result: Any, net: Any, output: OutputFlags) -> None:
    if output.output:
        getattr(result, _WRITERS[output.output.suffix.lower()])(output.output)
    if output.report:
        result.report(output.report)
    if output.save_network:
        import pandapower as pp

        from ..results.plan import apply_at_peak
        from ..storage import write_text

        plan = result.best if isinstance(result, pc.Front) else result
        if isinstance(plan, pc.Plan):
            apply_at_peak(plan, net)
        else:
            result.apply(net)
        write_text(output.save_network, pp.to_json(net))
