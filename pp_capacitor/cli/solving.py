"""What a command does around a solver: check the files, read the network, then save and print the result."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import typer

import pp_capacitor as pc

from ..errors import InputError, Interrupted
from ..simulators.opendss.feeder import Feeder
from .deferred import with_deferred_read
from .flags import Flags, Network, OutputFlags
from .paths import PAGE_ENDINGS, check_ending, check_outputs, open_network
from .terminal import INTERRUPTED, LIMITS_NOT_MET, SUCCESS, print_result

if TYPE_CHECKING:
    import pandapower as pp

Answer: TypeAlias = "pc.Plan | pc.Front | pc.Dispatch"

# A result's method for each ending.
_WRITERS = {".json": "to_json", ".csv": "to_csv", ".xlsx": "to_excel", ".dss": "to_dss"}


def solve(
    solver: Callable[..., Answer], network: Network, output: OutputFlags, *groups: Flags, **options: object
) -> None:
    """Run a solver on a network with the groups' options, and save and print its result."""
    for group in groups:
        options |= group.options()
    check_ending("--save-network", output.save_network, ".json")
    check_ending("--output", output.output, *_WRITERS)
    check_ending("--report", output.report, *PAGE_ENDINGS)
    inputs = [
        network.network,
        network.buses,
        *(Path(value) for value in options.values() if isinstance(value, os.PathLike)),
    ]
    outputs = [output.save_network, output.output, output.report]
    check_outputs(outputs, inputs)
    net = open_network(network)
    if isinstance(net, Feeder):
        check_outputs(outputs, net._files)
    _check_outputs_suit(net, output)
    options = with_deferred_read(options, net)
    try:
        result = solver(net, progress=output.progress, **options)
        status = SUCCESS if result.feasible else LIMITS_NOT_MET
    except Interrupted as interruption:
        result = interruption.result
        status = INTERRUPTED
    try:
        _save(result, net, output)
    finally:  # if a file can't be written, the terminal is the result's only copy
        print_result(result, output.json)
    raise typer.Exit(status)


def _check_outputs_suit(net: object, output: OutputFlags) -> None:
    """Refuse a kind of file that this kind of network doesn't have."""
    if isinstance(net, Feeder):
        if output.save_network:
            raise InputError("--save-network is not offered for an OpenDSS feeder: use --output banks.dss.")
    elif output.output and output.output.suffix.lower() == ".dss":
        raise InputError("--output writes a .dss file only for an OpenDSS feeder: use --save-network planned.json.")


def _save(result: Answer, net: "pp.pandapowerNet", output: OutputFlags) -> None:
    if output.output:
        write = getattr(result, _WRITERS[output.output.suffix.lower()])
        write(output.output)
    if output.report:
        result.report(output.report)
    if output.save_network:
        _save_network(result, net, output.save_network)


def _save_network(result: Answer, net: "pp.pandapowerNet", path: Path) -> None:
    # Here, since all three are slow to load.
    import pandapower as pp

    from ..results.plan import apply_at_peak
    from ..storage import write_text

    if isinstance(result, pc.Front):
        apply_at_peak(result.best, net)
    elif isinstance(result, pc.Plan):
        apply_at_peak(result, net)
    else:
        result.apply(net)
    write_text(path, pp.to_json(net))
