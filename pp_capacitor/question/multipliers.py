"""Telling when load multipliers are in another unit."""

import numpy as np

LARGEST_MULTIPLIER = 5
LARGEST_PERCENT = 200


def multiplier_faults(name: str, scale: np.ndarray) -> list[str]:
    """Find multipliers that are per cent, amps or kW."""
    if scale.max() <= LARGEST_MULTIPLIER:
        return []
    remedy = "They look like kW: divide by the network's load in kW, or by their peak"
    if scale.max() <= LARGEST_PERCENT:
        remedy = "If they are per cent, divide by 100. If they are a power or a current, divide by their peak"
    return [f"{name} has multipliers up to {scale.max():,g}, where 1 is the network's own load. {remedy}."]
