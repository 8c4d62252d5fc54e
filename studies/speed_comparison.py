"""Two workers against one. The machine's pace drifts, so the two take turns, and each turn gives one ratio."""

import timing  # isort: skip

import statistics
import time

import pp_capacitor as pc

TURNS, RUNS, N_EVAL = 15, 4, 15_000


def seconds(problems, workers):
    pc.compare(problems, ["de"], runs=RUNS, n_eval=200, workers=workers)  # starts the workers
    began = time.perf_counter()
    pc.compare(problems, ["de"], runs=RUNS, n_eval=N_EVAL, workers=workers)
    return time.perf_counter() - began


if __name__ == "__main__":
    problems = {"69": pc.PlacementProblem(pc.networks.load("feeder69"))}
    turns = [(seconds(problems, 1), seconds(problems, 2)) for _ in range(TURNS)]
    low, median, high = statistics.quantiles([one / two for one, two in turns], n=4)
    a_run = statistics.median(one for one, _ in turns) / RUNS
    timing.report(
        f"Two started workers, {RUNS} runs of {a_run:.1f} s",
        median,
        f"x one worker (quartiles {low:.2f} and {high:.2f}, of {TURNS} turns)",
    )
