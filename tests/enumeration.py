"""Brute force: every plan of a small study."""

import itertools

import numpy as np

from pp_capacitor.problems import study_of
from pp_capacitor.question.options import Options
from pp_capacitor.study.plan_batch import Plans


def every_plan(n_sites, sizes, n_banks):
    sites = np.array(list(itertools.combinations(range(n_sites), n_banks)))
    kvar = np.array(list(itertools.product([0.0, *sizes], repeat=n_banks)))
    sites, kvar = np.repeat(sites, len(kvar), axis=0), np.tile(kvar, (len(sites), 1))
    return Plans(sites, np.searchsorted(sizes, kvar), kvar, np.zeros(kvar.shape, bool), np.zeros((len(kvar), 0), int))


def all_scores(net, **options):
    """Score all plans on the compiled flow, which other tests hold to runpp."""
    study = study_of(net, Options(**options))
    return study.score(every_plan(study.sites.n_sites, study.offer.kvar, study.sites.max_banks))


def optimum(net, **options):
    """Return the lowest objective among the feasible plans; infinite if there are none."""
    scores = all_scores(net, **options)
    return scores.objective[(scores.excess <= 0).all(axis=1)].min(initial=np.inf)
