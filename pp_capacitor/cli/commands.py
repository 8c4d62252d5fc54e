"""The commands."""

import json
from pathlib import Path
from typing import Annotated

import typer

import pp_capacitor as pc

from .. import bundled
from ..errors import InputError
from ..text import printable, table
from .buses import BankList, BusList, ReactorList
from .compare_command import compare
from .decorator import command
from .flags import (
    BankFlags,
    BankLimitFlags,
    BankQuestion,
    CostFlags,
    HarmonicFlags,
    LimitFlags,
    LoadFlags,
    Network,
    OPFFlags,
    OutputFlags,
    PlanLimitFlags,
    PlanSolverFlags,
    SearchFlags,
    SolverFlags,
    SwitchFlags,
)
from .lists import items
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

    Capacitors can also be placed on three-phase feeders, from OpenDSS models.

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
    limits: PlanLimitFlags,
    harmonics: HarmonicFlags,
    costs: CostFlags,
    solver: PlanSolverFlags,
    output: OutputFlags,
) -> None:
    """Find the best open points, and the order in which to switch."""
    solve(pc.reconfigure, network, output, switching, load, limits, harmonics, costs, solver)


@app.command()
@command
def evaluate(
    network: Network,
    banks: BankFlags,
    load: LoadFlags,
    harmonics: HarmonicFlags,
    limits: BankLimitFlags,
    costs: CostFlags,
    output: OutputFlags,
    plan: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="BUS:KVAR...",
            help="Such as 12:450 30:900, or 30:900@7 with a 7 % reactor. On a feeder, 671.1.3:200 is on two phases.",
        ),
    ] = None,
    switched: Annotated[str | None, typer.Option(help="The buses whose banks are switched.")] = None,
) -> None:
    """Price and check your own banks, or the network as it is."""
    text = " ".join(plan or [])
    switched_buses = BusList("--switched", switched) if switched and items(switched) else False
    groups = [banks, load, harmonics, limits, costs]
    solve(
        pc.evaluate_plan,
        network,
        output,
        *groups,
        banks=BankList(text),
        detuning_percent=ReactorList(text),
        switched=switched_buses,
    )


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
    """Write the HTML report of a stored result, or with -o banks.dss a feeder's banks."""
    from ..storage import stored_kind  # here, since it loads pandas

    classes: dict[str, type[Answer]] = {"plan": pc.Plan, "front": pc.Front, "dispatch": pc.Dispatch}
    kind = stored_kind(result, list(classes))
    output = output or result.with_suffix(".html")
    check_ending("--output", output, *PAGE_ENDINGS, ".dss")
    check_outputs([output], [result])
    answer = classes[kind].from_json(result)
    if output.suffix.lower() in PAGE_ENDINGS:
        answer.report(output)
    elif isinstance(answer, pc.Dispatch):
        raise InputError(f"{result} holds a dispatch, which has no OpenDSS file. Give --output the ending .html.")
    else:
        answer.to_dss(output)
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
