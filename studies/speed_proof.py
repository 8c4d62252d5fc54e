"""Proofs, beside the textbook model: a binary for every bus and size, in SCIP, from the same start. Needs the prove extra."""

import timing  # isort: skip

import sys
import time

import numpy as np

import pp_capacitor as pc
from pp_capacitor.problems import study_of
from pp_capacitor.proof.conic import ConicModel
from pp_capacitor.question.options import Options
from pp_capacitor.search.bank_search import BankSearch
from pp_capacitor.watch import Watch


def plain_model(net, model, time_limit_s):
    """Return the seconds that it takes to a gap of 0.1 %, and the gap that is left."""
    study = study_of(net, Options(model=model))
    search = BankSearch(study, np.random.default_rng(0), Watch())
    search.run()
    began, conic = time.perf_counter(), ConicModel(study, study.offer.available)
    conic.start_from(search.best, search.rank.objective * (1 + 1e-6))
    bound, _ = conic.solve(time_limit_s, gap=1e-3)
    return time.perf_counter() - began, max(1 - bound / search.rank.objective, 0)


def proof_seconds(net, **options):
    def prove():
        assert pc.place_capacitors(net, prove=True, **options).gap <= 1e-6

    return timing.seconds(prove, 1)


if __name__ == "__main__":
    time_limit_s = float(sys.argv[1]) if len(sys.argv) > 1 else 20.0
    for name in ("feeder33", "feeder69"):
        net = pc.networks.load(name)
        ours, (theirs, gap) = proof_seconds(net), plain_model(net, "shunt", time_limit_s)
        if gap > 1e-3:
            unit = f"x or more the plain model, which stopped after {theirs:.0f} s at a gap of {100 * gap:.1f} %"
        else:
            unit = f"x the plain model, which took {theirs:.0f} s"
        timing.report(f"{name}, 3 banks, to optimal", theirs / ours, f"{unit} (ours {ours:.1f} s)")
    timing.report("feeder85, 3 banks, to optimal", proof_seconds(pc.networks.load("feeder85")), "s")
    timing.report("feeder69, 2 banks, to optimal", proof_seconds(pc.networks.load("feeder69"), max_banks=2), "s")
    for name in ("feeder33", "feeder69"):
        began = time.perf_counter()
        gap = pc.reconfigure(pc.networks.load(name), prove=True).gap
        timing.report(f"{name}, reconfiguration, to a gap of {gap:.0e}", time.perf_counter() - began, "s")
