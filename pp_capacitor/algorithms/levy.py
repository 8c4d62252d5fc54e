"""Lévy-distributed steps, by Mantegna's algorithm."""

import math

import numpy as np

_LARGEST_EXPONENT = 200
_TINY = 1e-300  # keeps a draw of zero out of the logarithm


def mantegna_sigma(beta: float) -> float:
    """Return the standard deviation of the numerator for the tail index ``beta``."""
    top = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    bottom = beta * math.gamma((1 + beta) / 2) * 2 ** ((beta - 1) / 2)
    return (top / bottom) ** (1 / beta)


def levy_steps(rng: np.random.Generator, beta: float, shape: int | tuple[int, ...]) -> np.ndarray:
    """Draw ``u / |v| ** (1 / beta)``. A tiny ``beta`` would overflow, so the steps are capped far beyond any box."""
    u, v = rng.standard_normal(shape), rng.standard_normal(shape)
    exponent = -np.log(abs(v) + _TINY) / beta
    return mantegna_sigma(beta) * u * np.exp(np.minimum(exponent, _LARGEST_EXPONENT))
