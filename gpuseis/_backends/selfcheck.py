"""Holds a backend against the NumPy reference on a few made-up traces."""

import numpy as np

from gpuseis._backends.base import Array, Backend
from gpuseis._plans.operations import Operation

# Rounding can flip a hard decision (a bin, a threshold, a maximum) at a few samples.
_TOLERANCE = 2e-3
MOST_FLIPS = 0.05


def probe(operation: Operation, count: int) -> Array:
    floats = np.random.default_rng(0).standard_normal((count, operation.input.floats), np.float32)
    return floats.view(operation.input.dtype).reshape(count, *operation.input.shape)


def disagreement(found: Array, expected: Array) -> float:
    """The greatest share of samples that differ, in any row of the output."""
    size = np.abs(np.nan_to_num(expected)).max(axis=(0, -1), keepdims=True)
    size = np.maximum(size, 1e-3 * size.max())
    agree = (np.abs(found - expected) <= _TOLERANCE * size) | (np.isnan(found) & np.isnan(expected))
    return float(1 - agree.mean(axis=(0, -1)).min())


def verify(backend: Backend, operation: Operation, kernel: str, found: Array) -> None:
    """Raises unless ``found`` is what the reference makes of ``probe``."""
    from gpuseis._backends.reference import NumpyBackend

    share = disagreement(found, NumpyBackend().run(operation, probe(operation, len(found))))
    if share > MOST_FLIPS:
        raise RuntimeError(
            f"the {kernel} kernel differs from the NumPy reference at {share:.0%} of samples on "
            f"{backend.description}. Use another backend, and report this with the output of "
            "`gpuseis doctor`."
        )
