"""The function that runs a comparison."""

import contextlib
import hashlib
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import cloudpickle
import loky
from pymoo.core.problem import Problem

from ..algorithms.running import as_algorithm
from ..errors import InputError, Interrupted, announce, number_faults, refuse, some
from ..storage import PathLike, plain
from ..watch import watching
from . import folder
from .outcome import Comparison
from .run import Job
from .workers import carry_out


def _named(what: str, items: Any) -> dict[str, Any]:
    if isinstance(items, Mapping):
        pairs = [(str(name), item) for name, item in items.items()]
    else:
        items = list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
        pairs = [
            (item if isinstance(item, str) else item.name() if isinstance(item, Problem) else type(item).__name__, item)
            for item in items
        ]
    if not pairs or len(dict(pairs)) < len(pairs):
        raise InputError(f"{what} is empty, or has a name twice. Give a dict from distinct names to {what}.")
    return dict(pairs)


def _pickled(name: str, value: Any) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:  # whatever the object's own state raises
        raise InputError(
            f"{name} can't be pickled, so no worker can run it ({error}). Remove open files and locks."
        ) from None


def compare(
    problems: Mapping[str, Problem] | Iterable[Problem],
    algorithms: Mapping[str, Any] | Iterable[Any],
    *,
    runs: int = 30,
    n_eval: int = 20_000,
    n_gen: int | None = None,
    seed: int = 0,
    targets: Mapping[str, float] | None = None,
    stop_at_target: bool = False,
    executor: Any = None,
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
    problems, targets = _named("problems", problems), dict(targets or {})
    given = _named("algorithms", algorithms)
    algorithms = {name: as_algorithm(algorithm) for name, algorithm in given.items()}
    counts = {"runs": runs or 0, "n_eval": n_eval or 0, "n_gen": n_gen, "workers": workers}
    faults = [fault for name, value in counts.items() for fault in number_faults(name, value, 1, whole=True)]
    faults += number_faults("seed", seed, whole=True)
    faults += [
        f"Problem {name} is a {type(p).__name__}. Give a pymoo Problem."
        for name, p in problems.items()
        if not isinstance(p, Problem)
    ]
    faults += [
        fault for name, value in targets.items() for fault in number_faults(f"The target of {name}", value, -1e308)
    ]
    several = [name for name, problem in problems.items() if getattr(problem, "n_obj", 1) > 1]
    single = [a for name, a in given.items() if isinstance(a, str) and ".moo." not in type(algorithms[name]).__module__]
    if several and single:
        faults.append(f"Problem {some(several)} has several objectives, and {some(single)} takes one. Use nsga2.")
    if unknown := targets.keys() - problems.keys():
        faults.append(f"targets names the unknown problem {some(unknown)}. Use the names of problems.")
    if executor is not None and not hasattr(executor, "submit"):
        faults.append(f"executor is a {type(executor).__name__}. Give a concurrent.futures executor or a Dask Client.")
    refuse(faults)

    optima = {name: getattr(problem, "optimum", targets.get(name)) for name, problem in problems.items()}
    targets = {
        name: p.optimum + p.acceptable_error for name, p in problems.items() if hasattr(p, "acceptable_error")
    } | targets
    settings = {"problems": list(problems), "algorithms": list(algorithms), "runs": runs, "seed": seed}
    settings |= {"n_eval": None if n_gen else n_eval, "n_gen": n_gen, "stop_at_target": bool(stop_at_target)}
    settings = plain(settings | {"targets": targets, "optima": optima})
    payloads = [_pickled(name, problem) for name, problem in problems.items()]
    digests = [hashlib.sha256(payload).hexdigest() for payload in payloads]
    methods = [_pickled(name, algorithm) for name, algorithm in algorithms.items()]

    records, kept = {}, None
    if output is not None:
        kept = folder.Folder(output, settings, list(problems.values()), list(algorithms.values()))
        settings, records = kept.settings, kept.records
        kept.start()
    every = [
        folder.Key(*key)
        for key in itertools.product(range(len(problems)), range(len(algorithms)), range(seed, seed + runs))
    ]
    keys, names = [key for key in every if key not in records or records[key].get("error")], list(problems)
    budget = None if n_gen else n_eval, n_gen
    jobs = [Job(digests[p], methods[a], s, *budget, targets.get(names[p]), stop_at_target) for p, a, s in keys]
    workers = workers or getattr(executor, "_max_workers", None) or min(loky.cpu_count(), len(every))
    finished = carry_out(jobs, dict(zip(digests, payloads)), executor, workers)
    with watching(None, progress) as watch, contextlib.closing(finished):  # type: ignore[type-var]
        try:
            n_kept = len(every) - len(jobs)
            watch.show("Starting the workers", n_kept / len(every))
            for n_done, (i, record) in enumerate(finished, n_kept + 1):
                if kept is not None:
                    folder.store(kept.path, keys[i], record)
                records[keys[i]] = plain(record)
                watch.show(f"{n_done:,} of {len(every):,} runs", n_done / len(every))
        except KeyboardInterrupt:
            raise Interrupted(Comparison(settings, records)) from None
        finally:
            if kept is not None:
                kept.finish()
    comparison = Comparison(settings, records)
    announce(comparison.notices)
    return comparison
