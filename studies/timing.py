"""What the speed benchmarks share. Import it first: it pins every library to one thread."""

import functools
import os
import statistics
import subprocess
import sys
import time
import warnings

for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"
warnings.simplefilter("ignore")


def seconds(work, repeats=7, clock=time.perf_counter):
    """Return the median time of a call, after one that compiles and warms up."""
    work()
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return statistics.median(times)


def in_turns(first, second, turns=31):
    """Return the median time of the first call, and the median of its ratio to the second's. The machine's pace drifts."""
    pairs = [(seconds(first, 1), seconds(second, 1)) for _ in range(turns)]
    return statistics.median(one for one, _ in pairs), statistics.median(one / other for one, other in pairs)


def runpp_seconds(net, clock=time.perf_counter):
    """Time runpp on a copy, with whichever of its numba and lightsim2grid solvers is the faster."""
    import copy

    import pandapower as pp

    net = copy.deepcopy(net)
    solvers = [functools.partial(pp.runpp, net, lightsim2grid=choice) for choice in (False, "auto")]
    return min(seconds(solver, 11, clock) for solver in solvers)


def peak_megabytes(code):
    """Run Python code in a new process, and return its peak resident memory. Linux only."""
    code += "; print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    return int(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split()[-1]) / 1e3


def report(what, measured, unit):
    print(f"{what:<72}{measured:>10,.2f} {unit}", flush=True)


def report_in_runpp_calls(what, work, net, repeats=5):
    ours, theirs = seconds(work, repeats), runpp_seconds(net)
    report(what, ours / theirs, f"runpp calls ({ours:.2f} s)")
