"""The function that runs a comparison."""

import contextlib
import hashlib
import itertools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import cloudpickle
import loky
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from ..algorithms.running import AlgorithmChoice, as_algorithm
from ..errors import InputError, Interrupted, number_faults, refuse
from ..storage import PathLike, plain
from ..watch import watching
from . import folder
from .arguments import by_name, count_faults, executor_faults, objective_faults, problem_faults, target_name_faults
from .executors import Executor, carry_out
from .job import Job
from .outcome import Comparison
from .records import ComparisonSettings, Key, Record, has_finished

if TYPE_CHECKING:  # an extra
    from distributed import Client


def compare(
    problems: Mapping[str, Problem] | Iterable[Problem],
    algorithms: Mapping[str, AlgorithmChoice] | Iterable[AlgorithmChoice],
    *,
    runs: int = 30,
    n_eval: int = 20_000,
    n_gen: int | None = None,
    seed: int = 0,
    targets: Mapping[str, float] | None = None,
    stop_at_target: bool = False,
    executor: "Executor | Client | None" = None,
    workers: int | None = None,
    output: PathLike | None = None,
    progress: bool = False,
) -> Comparison:
    """Run every algorithm on every problem, with the same seeds and the same budget.

    Parameters
    ----------
    problems, algorithms
        Any pymoo problems and algorithms, by name. An algorithm may be a name such as ``"lsmo"`` or ``"de"``.
    runs, seed
        The seeds are ``seed`` to ``seed + runs - 1``.
    n_eval
        The evaluations of each run. What an algorithm spends beyond them is not counted in its result.
    n_gen
        Generations in place of ``n_eval``, as some papers have it. The budgets are then not equal.
    targets
        By problem, the value that counts as a success. A test function's is its optimum plus its acceptable error.
    stop_at_target
        End a run when it succeeds.
    executor
        A ``concurrent.futures`` executor or a Dask ``Client``. The default is local processes.
    workers
        How many local processes; by default one for each core. 1 runs in this process.
    output
        A folder in which each finished run is stored at once. The same call resumes it, and tries failed runs again.
    progress
        Show a progress bar on stderr.
    """
    problems = by_name("problems", problems)
    targets = dict(targets or {})
    choices: dict[str, AlgorithmChoice] = by_name("algorithms", algorithms)
    solvers = {name: as_algorithm(choice) for name, choice in choices.items()}
    refuse(
        count_faults(runs, n_eval, n_gen, workers)
        + number_faults("seed", seed, whole=True)
        + problem_faults(problems, targets)
        + objective_faults(problems, choices)
        + target_name_faults(problems, targets)
        + executor_faults(executor)
    )
    asked: ComparisonSettings = {
        "problems": list(problems),
        "algorithms": list(solvers),
        "runs": runs,
        "seed": seed,
        "n_eval": n_eval if n_gen is None else None,
        "n_gen": n_gen,
        "stop_at_target": bool(stop_at_target),
        "targets": _own_targets(problems) | targets,
        "optima": {name: getattr(problem, "optimum", targets.get(name)) for name, problem in problems.items()},
    }
    jobs, pickled_problems = _jobs(asked, problems, solvers)

    settings: ComparisonSettings = plain(asked)
    records: dict[Key, Record] = {}
    kept = None
    if output is not None:
        kept = folder.Folder(output, settings, list(problems.values()), list(solvers.values()))
        kept.start()
        settings, records = kept.settings, kept.records

    to_run = [key for key in jobs if key not in records or not has_finished(records[key])]
    if workers is None:
        workers = getattr(executor, "_max_workers", None) or min(loky.cpu_count(), len(jobs))
    done = carry_out([jobs[key] for key in to_run], pickled_problems, executor, workers)
    with watching(None, progress) as watch, contextlib.closing(done):
        try:
            n_kept = len(jobs) - len(to_run)
            watch.show("Starting the workers", n_kept / len(jobs))
            for n_done, (i, record) in enumerate(done, start=n_kept + 1):
                if kept is not None:
                    folder.store(kept.path, to_run[i], record)
                records[to_run[i]] = plain(record)
                watch.show(f"{n_done:,} of {len(jobs):,} runs", n_done / len(jobs))
        except KeyboardInterrupt:
            raise Interrupted(Comparison(settings, records, quiet=True)) from None
        finally:
            if kept is not None:
                kept.finish(made_runs=len(to_run) > 0)
    return Comparison(settings, records)


def _own_targets(problems: Mapping[str, Problem]) -> dict[str, float]:
    """Return the targets of the test functions."""
    return {
        name: problem.optimum + problem.acceptable_error
        for name, problem in problems.items()
        if hasattr(problem, "acceptable_error")
    }


def _jobs(
    asked: ComparisonSettings, problems: Mapping[str, Problem], algorithms: Mapping[str, Algorithm]
) -> tuple[dict[Key, Job], dict[str, bytes]]:
    """Return every run of a comparison, and the pickled problems by digest."""
    pickled_problems = {name: _pickled(name, problem) for name, problem in problems.items()}
    pickled_algorithms = [_pickled(name, algorithm) for name, algorithm in algorithms.items()]
    seeds = range(asked["seed"], asked["seed"] + asked["runs"])
    jobs = {}
    by_digest = {}
    for i, (name, problem) in enumerate(pickled_problems.items()):
        digest = hashlib.sha256(problem).hexdigest()
        by_digest[digest] = problem
        for (j, algorithm), seed in itertools.product(enumerate(pickled_algorithms), seeds):
            jobs[Key(problem=i, algorithm=j, seed=seed)] = Job(
                digest=digest,
                algorithm=algorithm,
                seed=seed,
                n_eval=asked["n_eval"],
                n_gen=asked["n_gen"],
                target=asked["targets"].get(name),
                stop_at_target=asked["stop_at_target"],
            )
    return jobs, by_digest


def _pickled(name: str, value: object) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:  # whatever the object's own state raises
        raise InputError(
            f"{name} can't be pickled, so no worker can run it ({error}). Remove open files and locks."
        ) from None
