"""Proofs, beside runpp and beside the textbook model: a binary for every bus and size, in SCIP, from the best plan.

Needs the prove and bench extras.
"""

import timing  # isort: skip

import itertools
import sys
import time
import warnings

import numpy as np
import pandapower.networks
import simbench
from binding_limits import BINDING

import pp_capacitor as pc
from pp_capacitor.problems import study_of
from pp_capacitor.proof.conic import ConicModel
from pp_capacitor.question.options import Options
from pp_capacitor.search.bank_search import BankSearch
from pp_capacitor.watch import Watch

FEEDERS = ["feeder69", "feeder85", "feeder118", "feeder136"]
SIMBENCH = ["1-MV-rural--0-sw", "1-MV-comm--0-sw"]


def plain_model_gap(net, time_limit_s, **options):
    """Return the gap that the textbook model has left at its time limit, in per cent."""
    study = study_of(net, Options(**options))
    search = BankSearch(study, np.random.default_rng(0), Watch())
    search.run()
    conic = ConicModel(study)
    conic.start_from(search.best, search.rank.objective * (1 + 1e-6))
    bound, _ = conic.solve(time_limit_s)
    return 100 * max(1 - bound / search.rank.objective, 0)


def report_the_slowest(name, net, questions):
    """Time the whole default call for each question, and report the slowest and the largest gap."""
    gap = max(pc.place_capacitors(net, **options).gap for options in questions)
    calls = [lambda options=options: pc.place_capacitors(net, **options) for options in questions]
    slowest = max(calls, key=lambda call: timing.seconds(call, 3))
    timing.report_in_runpp_calls(f"{name}, to a gap of {gap:.0e}", slowest, net, 3)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    time_limit_s = float(sys.argv[1]) if len(sys.argv) > 1 else 20.0
    nets = {name: pc.networks.load(name) for name in FEEDERS} | {"mv_oberrhein": pandapower.networks.mv_oberrhein()}
    nets |= {code: simbench.get_simbench_net(code) for code in SIMBENCH}
    choices = itertools.product([5, 10, None], ["constant_q", "shunt"])
    questions = [{"max_banks": max_banks, "model": model} for max_banks, model in choices]
    for name, net in nets.items():
        report_the_slowest(f"{name}, the slowest of six", net, questions)
    for question in BINDING:
        report_the_slowest(
            question.name, pc.networks.load(question.feeder), [question.options | {"limits": question.limits}]
        )
    for name in FEEDERS:
        gap = plain_model_gap(nets[name], time_limit_s, max_banks=5)
        timing.report(f"{name}, 5 banks, the textbook model's gap", gap, f"% after {time_limit_s:g} s")
    for name in ("feeder33", "feeder69"):
        began = time.perf_counter()
        gap = pc.reconfigure(pc.networks.load(name), prove=True).gap
        timing.report(f"{name}, reconfiguration, to a gap of {gap:.0e}", time.perf_counter() - began, "s")
