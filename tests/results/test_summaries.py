"""An answer says when it is of little use."""

import re

import pandapower as pp

import pp_capacitor as pc
from tests import nets


def flowing(text):
    return " ".join(text.split())


def test_a_limit_that_is_not_pursued_comes_with_the_option_that_would(tmp_path):
    net = nets.bundled("feeder85")
    net.bus["min_vm_pu"] = 0.99
    plan = pc.place_capacitors(net, max_banks=1)
    plan.report(tmp_path / "plan.html")
    front = pc.pareto_front(net, max_banks=1, catalogue={900: 100})
    page = re.sub(r"(?s)<script.*?</script>", "", (tmp_path / "plan.html").read_text("utf-8"))
    for text in map(flowing, [plan.summary(), page, front.summary()]):
        assert "not pursued" in text and "Limits(vm_min_pu=0.99), or --vm-min-pu 0.99" in text and "nearest" not in text
    pursued = pc.place_capacitors(net, max_banks=1, limits=pc.Limits(vm_min_pu=0.99))
    assert pursued.vm_min_pu > plan.vm_min_pu and "comes nearest" in flowing(pursued.summary())


def test_a_vector_claims_no_search():
    summary = pc.PlacementProblem(nets.bundled("feeder33"), limits=pc.Limits(vm_min_pu=0.99)).plan([0] * 6).summary()
    assert "LIMITS NOT MET" in summary and "nearest" not in summary and "found" not in summary


def test_no_placeholder_is_shown_as_a_name_or_an_order():
    net = nets.random_feeder(0, n=4)
    pp.create_poly_cost(net, 0, "ext_grid", 1)
    net.ext_grid["controllable"] = True
    plan = pc.evaluate_plan(net, {net.bus.index[0]: 600})
    assert plan.banks[["short_circuit_mva", "resonance_order"]].isna().all(axis=None) and "> 50" in plan.summary()
    for result in (plan, pc.pareto_front(net, max_banks=1, catalogue={600: 9}), pc.optimal_power_flow(net)):
        assert "unnamed" not in result.summary() + result._repr_html_()
