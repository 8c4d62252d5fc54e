"""OpenDSS models for tests, and what OpenDSS itself makes of them, through nothing but dss-python."""

import warnings
from functools import cache

import dss
import numpy as np
import pytest

import pp_capacitor as pc
from pp_capacitor.errors import Notice

HANDED_OVER = "The compiled power flow does not model"
SMALL = """
New Circuit.small BasekV=12.47 pu=1.02 MVAsc3=200 MVAsc1=180
New LineCode.wire R1=0.3 X1=0.4 R0=0.6 X0=1.3 Units=km NormAmps=300
New Line.first Bus1=sourcebus Bus2=a LineCode=wire Length=2
New Line.second Bus1=a Bus2=b LineCode=wire Length=3
New Load.a Bus1=a kV=12.47 kW=900 kvar=500
New Load.b Phases=1 Bus1=b.2 kV=7.2 kW=300 kvar=150
{}
Set VoltageBases=[12.47, 4.16, 0.48]
CalcVoltageBases
"""


def written(folder, text):
    path = folder / "master.dss"
    path.write_text(text)
    return path


@cache
def _instance():
    dss.DSS.AllowChangeDir = False
    return dss.DSS.NewContext()


def run(*commands):
    """Run commands in the tests' own instance, and return its circuit, which holds until the next model is loaded."""
    for command in commands:
        try:
            _instance().Text.Command = command
        except dss.DSSException as error:
            if "Max Control Iterations" not in str(error) or not command.startswith("Redirect"):
                raise
    return _instance().ActiveCircuit


def loaded(path, banks=()):
    """Load a model, and add banks that have a bus, phases, a connection and a q_kvar."""
    circuit = run("Clear", "Set DefaultBaseFrequency=60", f'Redirect "{path}"', "MakeBusList")
    for number, bank in enumerate(banks):
        circuit.SetActiveBus(bank.bus)
        nodes = ".".join(str("abc".index(phase) + 1) for phase in bank.phases)
        n_units = 1 if (bank.connection, len(bank.phases)) == ("delta", 2) else len(bank.phases)
        kv = circuit.ActiveBus.kVBase * (1 if len(bank.phases) == 1 else 3**0.5)
        where = f'Phases={n_units} Bus1="{bank.bus}.{nodes}" Conn={bank.connection}'
        run(f"New Capacitor.added{number} {where} kV={kv} kvar={bank.q_kvar}")
    return run("Set MaxIterations=200 MaxControlIter=200 Tolerance=1e-8")


def solved(path, banks=(), commands=()):
    """Return the solved circuit, or None if it has no solution."""
    circuit = loaded(path, banks)
    run(*commands)
    try:
        run("Solve")
    except dss.DSSException:
        return None
    return circuit if circuit.Solution.Converged else None


def loss_kw(circuit):
    return circuit.Losses[0] / 1e3


def assert_same_flow(plan, circuit):
    """Hold a plan's loss and each phase's voltage to a solved circuit's."""
    assert plan.loss_kw == pytest.approx(loss_kw(circuit), rel=2e-5, abs=1e-4)
    theirs = dict(zip(circuit.AllNodeNames, circuit.AllBusVmagPu))
    for node, phase in enumerate("abc", 1):
        ours = plan.buses.set_index("bus")[f"vm_{phase}_pu"].dropna()
        np.testing.assert_allclose(ours, [theirs[f"{bus}.{node}"] for bus in ours.index], rtol=0, atol=1e-6)


def assert_matches_opendss(path, n_plans=1, run_control=True, is_compiled=True):
    """Hold random plans to OpenDSS: as a problem scores them, and as it reports them. Return the last."""
    feeder, commands = pc.read_network(path), [] if run_control else ["Set ControlMode=off"]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", Notice)
        problem = pc.PlacementProblem(feeder, objective="loss", max_banks=2, run_control=run_control)
    assert any(HANDED_OVER in str(notice.message) for notice in said) != is_compiled, [str(n.message) for n in said]
    # From the lower half of the sizes, which any of these feeders can bear.
    highest = np.where(np.arange(problem.n_var) < problem.n_var - 2, problem.xu, problem.xu / 2)
    vectors = np.random.default_rng(0).uniform(problem.xl, highest, (n_plans, problem.n_var))
    for x, [scored_kw] in zip(vectors, problem.evaluate(vectors, return_values_of=["F"])):
        plan = problem.plan(x)
        circuit = solved(path, plan.banks.itertuples(), commands)
        assert scored_kw == pytest.approx(loss_kw(circuit), rel=2e-5, abs=1e-4)
        assert_same_flow(plan, circuit)
    assert any(HANDED_OVER in notice for notice in plan.notices) != is_compiled, plan.notices
    return plan
