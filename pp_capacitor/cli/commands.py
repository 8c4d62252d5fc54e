"""The commands."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

import pp_capacitor as pc

from .. import bundled
from ..errors import InputError
from ..text import printable, table
from .compare_command import compare
from .decorator import command
from .flags import (
    BankFlags,
    BankLimitFlags,
    BankQuestion,
    CostFlags,
    LimitFlags,
    LoadFlags,
    Network,
    OPFFlags,
    OutputFlags,
    PlanSolverFlags,
    SearchFlags,
    SolverFlags,
    SwitchFlags,
    whole_numbers,
)
from .paths import PAGE_ENDINGS, check_ending, check_outputs
from .solving import Answer, solve

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(pc.__version__)
        raise typer.Exit


@app.callback()
def about(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Place capacitors, reconfigure feeders and dispatch generators on pandapower networks.

    Try: pp-capacitor place feeder69

    Exit status: 0; 2 for bad input; 3 when the limits are not met.
    """


@app.command()
@command
def place(network: Network, question: BankQuestion, solver: PlanSolverFlags, output: OutputFlags) -> None:
    """Find the best buses and sizes for capacitor banks."""
    solve(pc.place_capacitors, network, output, question, solver)


@app.command()
@command
def pareto(network: Network, question: BankQuestion, search: SearchFlags, output: OutputFlags) -> None:
    """Trade investment against loss. --save-network takes the plan with the lowest annual cost."""
    solve(pc.pareto_front, network, output, question, search)


@app.command()
@command
def reconfigure(
    network: Network,
    switching: SwitchFlags,
    load: LoadFlags,
    limits: LimitFlags,
    costs: CostFlags,
    solver: PlanSolverFlags,
    output: OutputFlags,
) -> None:
    """Find the best open points, and the order in which to switch."""
    solve(pc.reconfigure, network, output, switching, load, limits, costs, solver)


@app.command()
@command
def evaluate(
    network: Network,
    banks: BankFlags,
    load: LoadFlags,
    limits: BankLimitFlags,
    costs: CostFlags,
    output: OutputFlags,
    plan: Annotated[list[str] | None, typer.Argument(metavar="BUS:KVAR...", help="Such as 12:450 30:900.")] = None,
    switched: Annotated[str | None, typer.Option(help="The buses whose banks are switched.")] = None,
) -> None:
    """Price and check your own banks, or the network as it is."""
    kvar_by_bus = _read_banks(plan or [])
    switched_buses = whole_numbers("--switched", switched) or False
    groups = [banks, load, limits, costs]
    solve(pc.evaluate_plan, network, output, *groups, banks=kvar_by_bus, switched=switched_buses)


def _read_banks(arguments: list[str]) -> dict[int, float]:
    kvar_by_bus = {}
    for text in " ".join(arguments).split():
        match = re.fullmatch(r"(?P<bus>\d+)[:=](?P<kvar>-?\d+\.?\d*),?", text)
        if match is None:
            raise InputError(f"Can't read the bank {text!r}. Write a bus index and a size as BUS:KVAR, such as 12:450.")
        if int(match["bus"]) in kvar_by_bus:
            raise InputError(f"Bus {match['bus']} is given twice. Give one size for each bus.")
        kvar_by_bus[int(match["bus"])] = float(match["kvar"])
    return kvar_by_bus


@app.command()
@command
def opf(network: Network, controls: OPFFlags, limits: LimitFlags, solver: SolverFlags, output: OutputFlags) -> None:
    """Find the best set-points of generators, taps and shunts."""
    solve(pc.optimal_power_flow, network, output, controls, limits, solver)


app.command()(compare)


@app.command()
@command
def report(
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="A stored plan, front or dispatch.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", "--report", help="Default: the same name, as .html.")
    ] = None,
) -> None:
    """Write the HTML report of a stored result."""
    from ..storage import stored_kind  # here, since it loads pandas

    classes: dict[str, type[Answer]] = {"plan": pc.Plan, "front": pc.Front, "dispatch": pc.Dispatch}
    kind = stored_kind(result, list(classes))
    output = output or result.with_suffix(".html")
    check_ending("--output", output, *PAGE_ENDINGS)
    check_outputs([output], [result])
    classes[kind].from_json(result).report(output)
    print(printable(output))


@app.command()
def networks(as_json: Annotated[bool, typer.Option("--json", help="Print the list as JSON.")] = False) -> None:
    """List the bundled networks."""
    rows = [{key: row[key] for key in ("name", "description", "source")} for row in bundled.index().values()]
    if as_json:
        print(json.dumps(rows, indent=1))
    else:
        cells = [["Name", "Description", "Source"], *(list(row.values()) for row in rows)]
        print("\n".join(table(cells, n_left=3)))
