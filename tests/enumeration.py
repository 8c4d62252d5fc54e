"""Brute force: every plan of a small study."""

import itertools

import numpy as np

from pp_capacitor.problems import study_of
from pp_capacitor.question.options import Options
from pp_capacitor.study.plan_batch import Plans

# Proved by enumeration of all plans, and for feeder10 by a conic relaxation.
OPTIMA = {
    ("feeder33", 3): (22700.94, 22681.37),
    ("feeder33_kashem", 3): (23723.20, 23698.43),
    ("feeder69", 3): (24820.15, 24906.40),
    ("feeder85", 3): (25837.02, 25890.64),
    ("feeder10", None): (115394.87, 115402.99),
}

CATALOGUE = {150: 75, 300: 105, 450: 113.85, 600: 132, 900: 164.7, 1200: 204}


def every_plan(n_sites, sizes, n_banks):
    """Give each plan of up to ``n_banks`` once. One with fewer has banks of no size at the first free sites."""
    sites, kvar = [], []
    for n_used in range(n_banks + 1):
        n_empty = n_banks - n_used
        places = [
            [*used, *[site for site in range(n_banks) if site not in used][:n_empty]]
            for used in itertools.combinations(range(n_sites), n_used)
        ]
        ratings = [[*chosen, *[0.0] * n_empty] for chosen in itertools.product(sizes, repeat=n_used)]
        sites.append(np.repeat(places, len(ratings), axis=0))
        kvar.append(np.tile(ratings, (len(places), 1)))
    sites, kvar = np.vstack(sites), np.vstack(kvar).astype(float)
    return Plans(sites, np.searchsorted(sizes, kvar), kvar, np.zeros(kvar.shape, bool), np.zeros((len(kvar), 0), int))


def all_scores(net, **options):
    """Score all plans on the compiled flow, which other tests hold to runpp."""
    study = study_of(net, Options(**options))
    return study.score(every_plan(study.sites.n_sites, study.offer.kvar, study.sites.max_banks))


def optimum(net, **options):
    """Return the lowest objective among the feasible plans; infinite if there are none."""
    scores = all_scores(net, **options)
    return scores.objective[(scores.excess <= 0).all(axis=1)].min(initial=np.inf)
