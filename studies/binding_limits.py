"""Questions whose voltage limits bind, for the benchmarks of quality and of speed."""

from typing import NamedTuple

import pp_capacitor as pc


class Question(NamedTuple):
    name: str
    feeder: str
    limits: pc.Limits
    options: dict
    best_known: float  # a year; speed_proof.py proves each optimal


BINDING = [
    Question("feeder118, 8 banks, 0.95 pu", "feeder118", pc.Limits(vm_min_pu=0.95), {"max_banks": 8}, 173620.85),
    Question("feeder85, 5 banks, 0.95 pu", "feeder85", pc.Limits(vm_min_pu=0.95), {"max_banks": 5}, 32784.33),
    Question(
        "feeder33, 4 banks, three levels, 0.947-1.01 pu",
        "feeder33",
        pc.Limits(vm_min_pu=0.947, vm_max_pu=1.01),
        {"max_banks": 4, "load_levels": [(1.0, 1500), (0.7, 4260), (0.3, 3000)]},
        40479.99,
    ),
]
