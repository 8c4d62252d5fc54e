"""Three-phase feeders against OpenDSS: accuracy, plans a second, whole searches, and AutoAdd. Needs the opendss extra.

    python studies/speed_feeders.py FOLDER [flows] [searches] [autoadd] [seeds]

FOLDER has a folder for each of the IEEE and EPRI feeders of github.com/dss-extensions/electricdss-tst. In each, master.dss
is the feeder as published, and bare.dss has its own banks off and its taps held where master.dss leaves them.
"""

import timing  # isort: skip

import contextlib
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import dss
import numpy as np

import pp_capacitor as pc
from pp_capacitor.simulators.grid import Bank
from pp_capacitor.simulators.opendss.bank_text import SOLVER_SETTINGS, bank_command

FEEDERS = ["ieee13", "ieee34", "ieee37", "ieee123", "ckt5", "ckt24", "ieee8500"]
NO_LIMITS = pc.Limits(vm_min_pu=0, vm_max_pu=10, max_loading_percent=1e6)
circuit = dss.DSS.ActiveCircuit


def run(*commands):
    for command in commands:
        dss.DSS.Text.Command = command


def load(model):
    run("Clear", f'Redirect "{model}"', SOLVER_SETTINGS)


def bank_commands(plan):
    return [
        bank_command(f"added{number}", Bank(bank.bus, bank.q_kvar, bank.phases, bank.connection), bank.vn_kv)
        for number, bank in enumerate(plan.banks.itertuples())
    ]


def differences(model, problem, vectors):
    """Return the largest difference from OpenDSS in a voltage, and in the loss as a share, for each plan."""
    study, found = problem._study, []
    flows = study.detail(problem._encoding.decode(vectors)).flows
    nodes = study.grid.circuit.phase_nodes
    for x, voltage, loss_mw in zip(vectors, flows.voltage, flows.loss_mw):
        load(model)
        run(*bank_commands(problem.plan(x)), "Solve")
        theirs = dict(zip(circuit.AllNodeNames, circuit.AllBusVmagPu))
        in_voltage = max(
            abs(abs(voltage[nodes[bus, phase]]) - theirs[f"{study.grid.buses[bus]}.{phase + 1}"])
            for bus, phase in np.argwhere(nodes != study.grid.circuit.ground)
        )
        found.append((in_voltage, abs(1e6 * loss_mw / circuit.Losses[0] - 1)))
    return np.array(found)


def winding_of(name, winding):
    circuit.Transformers.Name, circuit.Transformers.Wdg = name, winding
    return circuit.Transformers


def opendss_seconds_a_plan(model, feeder, n_plans, moves):
    """Time OpenDSS with three banks that it keeps. Each plan puts the taps back, resizes the banks, and maybe moves them."""
    buses = pc.evaluate_plan(feeder, {}).buses.dropna(subset="unbalance_percent")
    buses = buses[(buses.vn_kv == buses.vn_kv[buses.vn_kv > 1].mode()[0]) & ~buses.source]
    connection = pc.evaluate_plan(feeder, {buses.bus.iloc[0]: 300}).banks.connection[0]
    load(model)
    taps = {control.Transformer: control.TapWinding for control in circuit.RegControls}
    taps = [(name, winding, winding_of(name, winding).Tap) for name, winding in taps.items()]
    spread = buses.bus.iloc[len(buses) // 4 :: len(buses) // 4].tolist()
    run("Set Tolerance=1e-6")
    run(*(bank_command(f"b{k}", Bank(spread[k], 300, "abc", connection), buses.vn_kv.iloc[0]) for k in range(3)))
    rng = np.random.default_rng(0)
    at, kvar = rng.choice(buses.bus, (n_plans, 3)), rng.choice([150, 300, 450, 600, 900, 1200], (n_plans, 3))
    where = np.char.add("Bus1=", at.astype(str)) if moves else np.full(at.shape, "")
    plans = [[f"Edit Capacitor.b{k} {where[row, k]} kvar={kvar[row, k]}" for k in range(3)] for row in range(n_plans)]

    def solve_all():
        for edits in plans:
            for name, winding, tap in taps:
                winding_of(name, winding).Tap = tap  # an Edit would have OpenDSS list its buses again
            run(*edits)
            with contextlib.suppress(dss.DSSException):  # its controls may hunt
                circuit.Solution.Solve()
            _ = circuit.Losses

    return timing.seconds(solve_all, repeats=3) / n_plans


def flows(folder):
    print(
        "feeder, nodes; our us a plan; OpenDSS's time over ours, moving and resizing;",
        "plans within 1e-6 pu, and their worst pu and loss in %",
    )
    for name in FEEDERS:
        for kind in ("bare", "master"):
            model = folder / name / f"{kind}.dss"
            feeder = pc.read_network(model)
            problem = pc.PlacementProblem(feeder, objective="loss")
            is_small = len(feeder.buses) < 1000
            vectors = np.random.default_rng(0).uniform(
                problem.xl, problem.xu, (1000 if is_small else 64, problem.n_var)
            )
            ours = timing.seconds(lambda p=problem, x=vectors: p.evaluate(x), repeats=3) / len(vectors)
            moving, resizing = (
                opendss_seconds_a_plan(model, feeder, 100 if is_small else 5, moves) for moves in (True, False)
            )
            apart = differences(model, problem, vectors[: 30 if is_small else 5])
            alike = apart[apart[:, 0] < 1e-6]
            print(
                f"{name:9}{kind:7}{circuit.NumNodes:6}{1e6 * ours:10.1f}{moving / ours:6.0f}{resizing / ours:6.0f}"
                f"{len(alike):5}/{len(apart)}{alike[:, 0].max():9.1e}{100 * alike[:, 1].max():9.5f}",
                flush=True,
            )


def autoadd_step(model, added, kvar):
    """Let AutoAdd choose one more three-phase bank. Return its command, and the seconds that the choice took."""
    load(model)
    run(*added, "Set Tolerance=1e-6", "Solve")
    circuit.SetActiveBusi(0)
    run(f"New EnergyMeter.all Element={circuit.ActiveBus.AllPDEatBus[0]}", "Solve")  # it reads the loss from a meter
    bus_kv = {bus.Name: bus.kVBase * 3**0.5 for bus in circuit.Buses if bus.kVBase > 0.6 and bus.NumNodes >= 3}
    run(f"Set AddType=capacitor CapkVAR={kvar} LossWeight=1 UEWeight=0 AutoBusList=({' '.join(list(bus_kv)[1:])})")
    started = time.perf_counter()
    run("Solve Mode=AutoAdd")
    seconds, bus = time.perf_counter() - started, dss.DSS.Text.Result
    return bank_command(f"added{len(added)}", Bank(bus, kvar), bus_kv[bus]), seconds


def autoadd(model, n_banks, kvar):
    """Return the loss with AutoAdd's banks, and its seconds. A second call crashes dss-python, so each has a process."""
    added, seconds = [], 0.0
    for _ in range(n_banks):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            command, step_s = pool.apply(autoadd_step, (model, added, kvar))
        added.append(command)
        seconds += step_s
    load(model)
    run(*added, "Solve")
    return circuit.Losses[0] / 1e3, seconds


def searches(folder):
    for name, n_banks in [("ieee123", 3), ("ieee8500", 6)]:
        for kind in ("bare", "master"):
            model = folder / name / f"{kind}.dss"
            feeder, plans = pc.read_network(model), []

            def search(feeder=feeder, n_banks=n_banks, plans=plans):
                plans.append(pc.place_capacitors(feeder, max_banks=n_banks, objective="loss", limits=NO_LIMITS))

            seconds = timing.seconds(search, repeats=3 if n_banks == 3 else 1)
            code = (
                f"import pp_capacitor as pc; pc.place_capacitors(pc.read_network({str(model)!r}), max_banks={n_banks})"
            )
            megabytes = timing.peak_megabytes(code)
            print(
                f"{name} {kind}, {n_banks} banks: {plans[-1].loss_kw:.3f} kW, {seconds:.1f} s, {megabytes:.0f} MB",
                flush=True,
            )


def autoadds(folder):
    """It takes one size for all its banks, so it gets a run with each of a few."""
    for name, n_banks, sizes in [("ieee123", 3, (300, 450, 600, 900)), ("ieee8500", 6, (900, 1200))]:
        for kvar in sizes:
            loss_kw, seconds = autoadd(folder / name / "bare.dss", n_banks, kvar)
            print(
                f"{name} bare, AutoAdd's {n_banks} banks of {kvar} kvar: {loss_kw:.3f} kW, {seconds:.2f} s", flush=True
            )


def seeds(folder):
    for name in FEEDERS:
        feeder = pc.read_network(folder / name / "bare.dss")
        for n_banks in (2, 3):
            options = {"max_banks": n_banks, "objective": "loss", "limits": NO_LIMITS}
            losses = [pc.place_capacitors(feeder, seed=seed, **options).loss_kw for seed in range(10)]
            print(f"{name}, {n_banks} banks, seeds 0-9: {min(losses):.3f} to {max(losses):.3f} kW", flush=True)


if __name__ == "__main__":
    parts = {"flows": flows, "searches": searches, "autoadd": autoadds, "seeds": seeds}
    models = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:  # for the files that AutoAdd and the models' traces write
        dss.DSS.AllowChangeDir = dss.DSS.AllowEditor = False
        dss.DSS.DataPath = scratch
        for part in sys.argv[2:] or parts:
            parts[part](models)
