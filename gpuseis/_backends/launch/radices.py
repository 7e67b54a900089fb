"""Chooses the passes of an FFT for each kind of device."""

import itertools
import math
from functools import cache

import numpy as np

# Relative cost of one pass, for each point, from timing on the CPU and counting on the GPU.
_CPU_COST = {2: 2.6, 3: 3.0, 4: 2.7, 5: 3.6, 6: 3.4, 8: 4.3, 10: 5.8, 12: 6.2}
_GPU_COST = {2: 3.0, 3: 3.2, 4: 3.3, 5: 3.6, 6: 3.6, 8: 3.8}
# What starting a pass costs a CPU, and the points beyond which a sweep leaves its first cache.
_CALL_COST = 30
_CACHED_POINTS = 200


@cache
def _factorings(points: int, gpu: bool, largest: int = 12) -> tuple[tuple[int, ...], ...]:
    if points == 1:
        return ((),)
    return tuple(
        (radix, *rest)
        for radix in (_GPU_COST if gpu else _CPU_COST)
        if radix <= largest and points % radix == 0
        for rest in _factorings(points // radix, gpu, radix)
    )


def _cost(radices: tuple[int, ...], gpu: bool) -> float:
    if gpu:
        return sum(_GPU_COST[radix] for radix in radices)
    points = math.prod(radices)
    overhead = _CALL_COST / points + (0.5 if points > _CACHED_POINTS else 0)
    return sum(_CPU_COST[radix] + overhead for radix in radices)


@cache
def _cheapest(points: int, gpu: bool) -> tuple[int, ...]:
    # The first and the last pass are different code, so there are at least two.
    candidates = [radices for radices in _factorings(points, gpu) if len(radices) >= 2]
    return min(candidates, key=lambda radices: _cost(radices, gpu), default=())


@cache
def pruned_size(length: int, bins: int, gpu: bool) -> int:
    """The divisor of ``length`` that transforms ``bins`` neighbouring bins most cheaply."""
    sizes = [length // phases for phases in range(1, length // bins + 1) if length % phases == 0]
    return min(
        (size for size in sizes if _cheapest(size, gpu)),
        key=lambda size: _cost(_cheapest(size, gpu), gpu),
    )


@cache
def bank_conflicts(length: int, radix: int, stride: int) -> int:
    """The most threads that one pass sends to the same shared-memory bank, reading or writing.

    Eight-byte elements are served half a warp at a time, from sixteen pairs of banks. This
    mirrors ``twiddled_pass`` and ``spread`` in kernels/fft.h.
    """
    span = length // radix
    # The pattern repeats once both the stride and the spare element have come round.
    thread = np.arange(min(span, 256 * stride))
    legs = np.arange(radix)[:, None]
    reads = thread + legs * span
    writes = thread // stride * stride * radix + thread % stride + legs * stride
    elements = np.concatenate([reads, writes])
    requests = np.arange(2 * radix)[:, None] * (thread.size // 16 + 1) + thread // 16
    return int(np.bincount((requests * 16 + (elements + elements // 16) % 16).ravel()).max())


def worst_conflict(radices: tuple[int, ...], phases: int) -> int:
    length = phases * math.prod(radices)
    strides = itertools.accumulate(
        radices[:-1], lambda stride, radix: stride * radix, initial=phases
    )
    return max(bank_conflicts(length, *one) for one in zip(radices, strides, strict=True))


@cache
def choose(points: int, phases: int, gpu: bool) -> tuple[int, ...]:
    """The radix of each pass, in order."""
    if not gpu:
        # The last pass has no twiddles to load, so it takes the longest butterfly.
        return tuple(sorted(_cheapest(points, gpu)))
    candidates = [radices for radices in _factorings(points, gpu) if len(radices) >= 2]
    for radices in sorted(candidates, key=lambda radices: _cost(radices, gpu)):
        for order in itertools.permutations(radices):
            if worst_conflict(order, phases) <= 2:
                return order
    return _cheapest(points, gpu)
