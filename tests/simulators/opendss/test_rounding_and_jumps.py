"""Where two solvers may rightly differ a little: beside very short lines, and at a jump of a load's law."""

import pytest

import pp_capacitor as pc
from pp_capacitor.problems import study_of
from pp_capacitor.question.options import Options
from tests import feeders

BUSBARS = "\n".join(
    f"New Line.bar{k} Bus1={f'bar{k - 1}' if k else 'a'} Bus2=bar{k} R1=1e-9 X1=1e-9 R0=1e-9 X0=1e-9 C1=0 C0=0 Units=km"
    for k in range(5)
)


def test_busbars_of_no_impedance_add_no_loss(tmp_path):
    without = feeders.loss_kw(feeders.solved(feeders.written(tmp_path, feeders.SMALL.format(""))))
    feeder = pc.read_network(feeders.written(tmp_path, feeders.SMALL.format(BUSBARS)))
    study = study_of(feeder, Options(objective="loss", load_levels=[(1, 8000), (0.2, 760)]))
    assert study.network.is_compiled and study.base.loss_kw[0] == pytest.approx(without, rel=2e-5)
    plan = pc.evaluate_plan(feeder, {"b": 300}, load_levels=[(1, 8000), (0.2, 760)])
    assert not any(feeders.HANDED_OVER in notice for notice in plan.notices)


def test_of_two_close_solutions_a_plan_has_opendsss(tmp_path, monkeypatch):
    """Model 4 takes 4 % more just below its vminpu than just above, so a load there holds itself on either side."""
    load = "New Load.edge Phases=1 Bus1=b.1 kV=7.2 kW=40 kvar=20 Model=4 CVRwatts=0.8 CVRvars=3 Vminpu={}"
    above = feeders.solved(feeders.written(tmp_path, feeders.SMALL.format(load.format(0.5).replace("7.2", "7.6"))))
    vm_pu = dict(zip(above.AllNodeNames, above.AllBusVmag))["b.1"] / 7600
    master = feeders.written(tmp_path, feeders.SMALL.format(load.format(vm_pu - 2e-5).replace("7.2", "7.6")))
    problem = pc.PlacementProblem(pc.read_network(master), objective="loss", max_banks=1)
    engine = problem._study.network.engine
    # Ours comes from below, and OpenDSS from above.
    monkeypatch.setattr(engine, "from_impedances", False)
    voltage = engine.circuit.voltage.copy()
    voltage[: engine.circuit.known[0]] *= 0.9
    monkeypatch.setattr(engine, "circuit", engine.circuit._replace(voltage=voltage))
    plan = problem.plan(problem.xl)
    feeders.assert_same_flow(plan, feeders.solved(master))
    assert any("several solutions" in notice for notice in plan.notices)
    assert not any(feeders.HANDED_OVER in notice for notice in plan.notices)


def test_lengths_with_no_unit_get_a_notice(tmp_path):
    for units, is_said in [("", True), ("Units=mi", False)]:
        master = feeders.written(tmp_path, feeders.SMALL.format(f"New Line.third Bus1=b Bus2=c Length=2 {units}"))
        assert (
            any("has no unit" in notice for notice in pc.evaluate_plan(pc.read_network(master), {}).notices) == is_said
        )
