"""The compare command."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import pp_capacitor as pc

from ..errors import InputError, Interrupted, choice_faults, refuse
from .flags import BankQuestion, Network
from .running import INTERRUPTED, check_ending, check_outputs, command, open_network


@dataclass
class RunFlags:
    algorithms: Annotated[
        str | None,
        typer.Option(
            "--algorithms",
            "--algorithm",
            help="Names, with commas between. Default: lsmo,msa,bsa,de; for pareto, nsga2.",
        ),
    ] = None
    runs: Annotated[int, typer.Option(help="Seeds for each problem and algorithm.")] = 30
    n_eval: Annotated[int, typer.Option(help="Evaluations for each run.")] = 20_000
    seed: Annotated[int, typer.Option(help="The first seed.")] = 0
    stop_at_target: Annotated[
        bool, typer.Option("--stop-at-target", help="End a test function's run at its acceptable error.")
    ] = False
    workers: Annotated[int | None, typer.Option(help="Local processes. Default: one for each core.")] = None
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A folder that keeps each run, and resumes.")
    ] = None
    progress: Annotated[bool, typer.Option(help="Show a progress bar on a terminal.")] = True


def _problem(name: str, kind: str, vn_kv: float | None, options: dict[str, Any]) -> Any:
    if name.removesuffix("_shifted") in pc.testfunctions.names():
        return pc.testfunctions.get(name.removesuffix("_shifted"), shifted=name.endswith("_shifted"))
    net = open_network(Network(name, vn_kv))
    if kind == "opf":
        return pc.OPFProblem(net, limits=options["limits"])
    if kind == "reconfigure":
        options = options | {"max_banks": 0, "reconfigure": True}
    return pc.PlacementProblem(net, objective="pareto" if kind == "pareto" else "cost", **options)


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"') from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"Can't reach the Dask scheduler at {address} ({error}). Check that it is running.") from None


@command
def compare(
    problems: Annotated[
        list[str], typer.Argument(help="Networks, or test functions such as sphere or sphere_shifted.")
    ],
    run: RunFlags,
    question: BankQuestion,
    task: Annotated[str, typer.Option(help="On a network: place, reconfigure, pareto or opf.")] = "place",
    vn_kv: Annotated[float | None, typer.Option(help="The voltage, for a table that has none.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML report.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print only the runs, as JSON.")] = False,
) -> None:
    """Compare algorithms on equal budgets."""
    refuse(choice_faults("task", task, ["place", "reconfigure", "pareto", "opf"]))
    check_ending("--report", report, ".html", ".htm")
    check_outputs([report], list(problems))
    built, status = {name: _problem(name, task, vn_kv, question.options()) for name in problems}, 0
    names = run.algorithms or ("nsga2" if task == "pareto" else "lsmo,msa,bsa,de")
    options: dict[str, Any] = vars(run) | {"algorithms": names.replace(",", " ").split()}
    with _client(scheduler) if scheduler else contextlib.nullcontext() as executor:
        try:
            result = pc.compare(built, executor=executor, **options)
            status = int(result.runs.failed.all())
        except Interrupted as interruption:
            result, status = interruption.result, INTERRUPTED
    try:
        if report:
            result.report(report)
    finally:
        print(result.to_json().rstrip() if as_json else result.summary())
    raise typer.Exit(status)
