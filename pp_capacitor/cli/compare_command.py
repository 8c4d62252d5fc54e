"""The compare command."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import pp_capacitor as pc

from ..errors import InputError, Interrupted, choice_faults, refuse
from .decorator import command
from .deferred import with_deferred_read
from .flags import BankQuestion, Network, Options
from .lists import items
from .paths import PAGE_ENDINGS, check_ending, check_outputs, open_network
from .terminal import ALL_RUNS_FAILED, INTERRUPTED, SUCCESS, print_result

if TYPE_CHECKING:
    from distributed import Client
    from pymoo.core.problem import Problem

_CONNECTION_SECONDS = 10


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


def _problem(source: Network, task: str, options: Options) -> "Problem":
    name = source.network
    function = name.removesuffix("_shifted")
    if function in pc.testfunctions.names():
        return pc.testfunctions.get(function, shifted=name.endswith("_shifted"))
    net = open_network(source)
    options = with_deferred_read(options, net)
    if task == "opf":
        return pc.OPFProblem(net, limits=options["limits"])
    if task == "reconfigure":
        options = options | {"max_banks": 0, "reconfigure": True}
    return pc.PlacementProblem(net, objective="pareto" if task == "pareto" else "cost", **options)


def _client(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"') from None
    try:
        return Client(address, timeout=_CONNECTION_SECONDS)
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
    s_sc_max_mva: Annotated[float | None, typer.Option(help="The grid's short-circuit power, for harmonics.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML report.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print only the runs, as JSON.")] = False,
) -> None:
    """Compare algorithms on equal budgets."""
    refuse(choice_faults("task", task, ["place", "reconfigure", "pareto", "opf"]))
    check_ending("--report", report, *PAGE_ENDINGS)
    check_outputs([report], problems)
    built = {
        name: _problem(Network(name, vn_kv, s_sc_max_mva=s_sc_max_mva), task, question.options()) for name in problems
    }
    default_algorithms = "nsga2" if task == "pareto" else "lsmo,msa,bsa,de"
    options: Options = vars(run) | {"algorithms": items(run.algorithms or default_algorithms)}
    with _client(scheduler) if scheduler else contextlib.nullcontext() as executor:
        try:
            result = pc.compare(built, executor=executor, **options)
            status = ALL_RUNS_FAILED if result.runs.failed.all() else SUCCESS
        except Interrupted as interruption:
            result = interruption.result
            status = INTERRUPTED
    try:
        if report:
            result.report(report)
    finally:  # if the page can't be written, the terminal may be the result's only copy
        print_result(result, as_json)
    raise typer.Exit(status)
