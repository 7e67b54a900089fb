"""One job for each kernel at the standard workload, with its operations and bytes counted."""

import math
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np

import gpuseis as gs
from benchmarks.contests import ROWS, SAMPLES, traces
from benchmarks.peers import DT
from gpuseis._backends import reference
from gpuseis._backends.launch import radices, upsampling
from gpuseis._plans.banks import Bank, hilbert_length
from gpuseis._plans.operations import Operation

_GRID = np.geomspace(5, 100, ROWS)
_PLANE = ROWS * SAMPLES


@dataclass(frozen=True)
class Workload:
    kernel: str
    job: str
    operation: Operation
    # For one trace. An FFT of N points counts as 5 N log2 N, pruned as it is run.
    flops: float

    @property
    def bytes(self) -> int:
        """Input and output: what must cross main memory."""
        return 4 * (self.operation.input.floats + self.operation.output.floats)


def _fft(points: int) -> float:
    return 5 * points * math.log2(points)


def _bank(bank: Bank, gpu: bool, repeats: int = 1, power_only: bool = False) -> float:
    flops = sum(_fft(length // 2) + 5 * length for length in {row.length for row in bank.rows})
    for row in bank.rows:
        if power_only and not gpu and (coarse := upsampling.choose(row)):
            flops += _fft(row.length // coarse.spacing) + (16 + 16 / coarse.spacing) * SAMPLES
        else:
            _, size = radices.pruned(row.length, row.first_bin, row.bins.stop, gpu)
            flops += repeats * (row.length // size * _fft(size) + 6 * row.length)
    return flops


def _operation(function: Any, x: Any, *arguments: Any, **options: Any) -> Any:
    """The operation that a public function comes to."""
    backend = reference.NumpyBackend
    with mock.patch.object(backend, "run", autospec=True, side_effect=backend.run) as run:
        function(x, *arguments, backend="numpy", **options)
    return run.call_args_list[0].args[1]


def workloads(gpu: bool = False) -> list[Workload]:
    x = traces(1)
    plane = gs.cwt(x, DT, _GRID)
    peak, full = _operation(gs.peak_frequency, x, DT), _operation(gs.cwt, x, DT, _GRID)
    squeezed, hybrid = (_operation(one, x, DT, _GRID) for one in (gs.sswt, gs.hwt))
    local = _operation(gs.attenuation, x, DT)
    analytic = _operation(gs.compute, x, DT, attributes=["envelope", "instantaneous_frequency"])
    length, scales = hilbert_length(SAMPLES), len(squeezed.producer.bank.rows)
    # Besides the FFTs: additions, multiplications and comparisons a sample, read off the kernels.
    return [
        Workload(
            "filtered",
            "peak frequency",
            peak,
            _bank(peak.producer.bank, gpu, power_only=True) + 7 * _PLANE,
        ),
        Workload("filtered", "complex CWT", full, _bank(full.producer.bank, gpu) + 2 * _PLANE),
        Workload(
            "squeezed",
            "complex plane",
            squeezed,
            _bank(squeezed.producer.bank, gpu, 2) + 34 * scales * SAMPLES,
        ),
        Workload(
            "hybrid",
            "plane",
            hybrid,
            _bank(hybrid.producer.bank, gpu, power_only=True) + 50 * _PLANE,
        ),
        Workload(
            "synthesis",
            "icwt",
            _operation(gs.icwt, plane, DT, _GRID),
            4 * _PLANE + 2 * _fft(length),
        ),
        Workload(
            "local_spectra",
            "attenuation",
            local,
            _bank(local.bank, gpu, 2) + 30 * len(local.bank.rows) * SAMPLES,
        ),
        Workload(
            "analytic",
            "envelope, frequency",
            analytic,
            2 * _fft(length // 2) + 12 * length + 55 * SAMPLES,
        ),
        Workload(
            "morphology", "top-hat", _operation(gs.top_hat, np.abs(plane), (9, 15)), 13 * _PLANE
        ),
        Workload("atrous", "6 levels", _operation(gs.atrous, x, 6), 6 * 8 * SAMPLES),
        Workload(
            "denoise", "20 iterations", _operation(gs.maxima_denoise, x), 20 * 8 * 4 * SAMPLES * 34
        ),
    ]
