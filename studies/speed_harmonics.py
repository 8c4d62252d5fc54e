"""Harmonics against OpenDSS: accuracy, plans a second, the optima over ten seeds, and memory. Needs the opendss extra.

    python studies/speed_harmonics.py FOLDER

FOLDER is as for speed_feeders.py. The last part needs the bench extra.
"""

import timing  # isort: skip

import contextlib
import functools
import sys
import tempfile
from pathlib import Path

import numpy as np

import pp_capacitor as pc

STUDIES = Path(__file__).resolve().parent
sys.path.insert(0, str(STUDIES.parent))
from tests import feeders, nets  # noqa: E402
from tests.harmonics import cases, oracle  # noqa: E402

FEEDERS = ["ieee13", "ieee34", "ieee37", "ieee123", "ckt5", "ieee8500"]
N_PLANS = 10


def random_plans(net, **options):
    problem = pc.PlacementProblem(net, harmonics=True, **options)
    return [problem.plan(x) for x in np.random.default_rng(0).uniform(problem.xl, problem.xu, (N_PLANS, problem.n_var))]


def net_accuracy(name, net, spectra, catalogue):
    worst = 0
    for plan in random_plans(cases.with_sources(net, spectra), catalogue=catalogue):
        applied = nets.copied(net)
        plan.apply(applied)
        theirs = oracle.thd(oracle.net_voltages(applied, spectra)).to_numpy()
        worst = max(worst, abs(plan.buses.thd_percent - theirs).max())
    print(f"{name}: THD differs by at most {worst:.1e} points", flush=True)


def feeder_accuracy(name, path):
    worst, catalogue = 0, cases.catalogue(reactors=True, sizes=(150, 300))
    for plan in random_plans(pc.read_network(path), catalogue=catalogue):
        with tempfile.TemporaryDirectory() as folder:
            plan.to_dss(Path(folder) / "banks.dss")
            circuit = feeders.solved(path, commands=[f'Redirect "{Path(folder) / "banks.dss"}"'])
        theirs = oracle.thd(oracle.voltages_by_order(circuit, plan.harmonics.columns))
        for node, phase in enumerate("abc", 1):
            ours = plan.buses.set_index("bus")[f"thd_{phase}_percent"].dropna()
            worst = max(worst, abs(ours - theirs[[f"{bus}.{node}" for bus in ours.index]].to_numpy()).max())
    print(f"{name}: THD differs by at most {worst:.1e} points", flush=True)


@contextlib.contextmanager
def opendss_on_some_plans():
    """It keeps its circuit and only resizes three banks, at its default tolerance. No voltage is even read."""
    circuit = oracle.as_circuit(*cases.feeder33())
    feeders.run(*(f"New Capacitor.c{bus} Bus1={bus} kV=12.66 kvar=600" for bus in (9, 25, 30)), "Set Tolerance=1e-4")
    sizes = np.random.default_rng(0).integers(1, 9, (N_PLANS, 3)) * 150

    def work():
        for kvar in sizes:
            circuit.Solution.Mode = 0
            for bus, own in zip((9, 25, 30), kvar):
                circuit.Capacitors.Name, circuit.Capacitors.kvar = f"c{bus}", own
            feeders.run("Solve", "Solve Mode=Harmonics")

    with tempfile.TemporaryDirectory() as folder:
        feeders.run(f'Set DataPath="{folder}"', f"Set Harmonics={list(cases.DRIVE)}")
        yield work


def evaluation():
    ask = functools.partial(pc.PlacementProblem, cases.distorted33(), catalogue=cases.catalogue())
    studied, plain = ask(harmonics=True), ask(harmonics=False)
    for batch in (50, 1000, 10_000):
        x = np.random.default_rng(0).uniform(plain.xl, plain.xu, (batch, plain.n_var))
        ours = functools.partial(studied.evaluate, x)
        seconds, to_plain = timing.in_turns(ours, functools.partial(plain.evaluate, x))
        with opendss_on_some_plans() as theirs:
            _, to_theirs = timing.in_turns(ours, theirs)
        timing.report(
            f"batches of {batch}, {seconds / batch * 1e6:.1f} us a plan", to_plain, "times as long as without"
        )
        timing.report("  against OpenDSS", batch / N_PLANS / to_theirs, "times as fast")


def optima():
    for reactors in (False, True):
        for prove in (None, False):
            question = {"catalogue": cases.catalogue(reactors), "prove": prove}
            plans = {repr(pc.place_capacitors(cases.distorted33(), seed=seed, **question)) for seed in range(10)}
            print(f"prove={prove}, ten seeds: {plans}")


def memory():
    """Beyond that of the same question with no harmonics."""
    for copies in (1, 2, 4):
        start = f"import sys; sys.path.insert(0, {str(STUDIES)!r}); from speed_harmonics import large"
        with_them, without = (timing.peak_megabytes(f"{start}; large({copies}, {asked})") for asked in (True, False))
        timing.report(f"{copies} x 2,940 buses, 16 orders, 1,000 plans and a result", with_them - without, "MB more")


def large(copies, harmonics):
    import large_networks

    net = large_networks.villages(copies)
    net.ext_grid["s_sc_max_mva"] = 200.0
    for load in net.load.index[::50]:
        pc.create_harmonic_source(net, load, "load", "six_pulse")
    problem = pc.PlacementProblem(net, catalogue={10: 5, 25: 9}, harmonics=harmonics)
    x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (1000, problem.n_var))
    problem.evaluate(x)
    problem.plan(x[0])


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    net_accuracy("feeder33", *cases.feeder33(), cases.catalogue(reactors=True))
    net_accuracy("transformers and cables", *cases.works(), cases.catalogue(reactors=True))
    for name in FEEDERS:
        feeder_accuracy(name, folder / name / "master.dss")
    evaluation()
    optima()
    memory()
