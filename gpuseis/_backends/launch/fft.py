"""Tables for kernels/fft.h, kernels/spectrum.h and kernels/bank.h."""

from typing import Any

import numpy as np

from gpuseis._backends.launch import radices
from gpuseis._backends.launch.memory import Memory
from gpuseis._plans.banks import Bank, Row, TraceGaussian

Params = dict[str, Any]


def _roots(turns: np.ndarray[Any, Any], length: int) -> np.ndarray[Any, Any]:
    return np.exp(2j * np.pi / length * (turns % length))


class Transforms:
    """Every FFT of one launch, and the buffers that they share."""

    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self.ping, self.pong, self.band, self.bins = (memory.buffer(0, hot=True) for _ in range(4))
        self._plans: dict[tuple[int, int, int], int] = {}
        self._paddings: dict[int, int] = {}

    @property
    def fft_params(self) -> Params:
        return {"band": self.band, "ping": self.ping, "pong": self.pong}

    @property
    def spectrum_params(self) -> Params:
        return {"fft": self.fft_params, "bins": self.bins}

    def _floats(self, points: int) -> int:
        return 2 * (points + points // 16 + 1 if self.memory.target.gpu else points + 1)

    def plan(self, length: int, bins: int | None = None, first_bin: int = 0) -> int:
        """An inverse FFT whose input is zero outside ``bins`` bins from ``first_bin``."""
        key = (length, bins or length, first_bin)
        if key not in self._plans:
            self._plans[key] = self._make_plan(*key)
        return self._plans[key]

    def _make_plan(self, length: int, bins: int, first_bin: int) -> int:
        gpu = self.memory.target.gpu
        phases = length // bins
        self.band.need(self._floats(bins))
        self.ping.need(self._floats(length if gpu else bins))
        self.pong.need(self._floats(length if gpu else bins))

        def table(values: np.ndarray[Any, Any]) -> int:
            # A CPU walks along the second axis, and the threads of a GPU along the first.
            return self.memory.floats(values.T if gpu else values)

        passes, points, stride = [], bins, phases if gpu else 1
        for radix in radices.choose(bins, phases, gpu):
            groups = points // radix
            twiddles = table(_roots(np.outer(np.arange(groups), np.arange(1, radix)), points))
            passes.append(
                {"radix": radix, "groups": groups, "stride": stride, "twiddles": twiddles}
            )
            points, stride = groups, stride * radix
        held = first_bin + (np.arange(bins) - first_bin) % bins
        if not gpu:
            held = held.reshape(passes[0]["radix"], -1).T.ravel()
        plan = {
            "bins": bins,
            "phases": phases,
            "ramps": table(_roots(np.outer(np.arange(phases), held), length)) if phases > 1 else 0,
            "pass_count": len(passes),
            "passes": self.memory.structs("FftPass", passes),
        }
        return self.memory.structs("FftPlan", [plan])

    def padding(self, length: int) -> int:
        """The forward FFT of a real trace padded to ``length``."""
        if length not in self._paddings:
            self.bins.need(length + 2)
            roots = self.memory.floats(_roots(-np.arange(length // 2 + 1), length))
            plan = {"length": length, "half": self.plan(length // 2), "roots": roots}
            self._paddings[length] = self.memory.structs("RealFftPlan", [plan])
        return self._paddings[length]

    def _row(self, row: Row, gain: float) -> Params:
        size = radices.pruned_size(row.length, row.gains.size, self.memory.target.gpu)
        # Starting at the roundest bin that fits lets rows share their ramps.
        first = next(
            start
            for shift in range(row.first_bin.bit_length(), -1, -1)
            if (start := row.first_bin >> shift << shift) + size >= row.bins.stop
        )
        gains = np.concatenate([np.zeros(row.first_bin - first), row.gains * gain / row.length])
        return {
            "padding": self.padding(row.length),
            "inverse": self.plan(row.length, size, first),
            "first_bin": first,
            "bin_count": gains.size,
            "gains": self.memory.floats(gains),
        }

    def bank(self, bank: Bank, gain: float = 1) -> Params:
        params: Params = {
            "rows": len(bank.rows),
            "row_plans": self.memory.structs(
                "RowPlan", [self._row(row, gain) for row in bank.rows]
            ),
            "frequencies": self.memory.floats(bank.frequencies),
            "rate": 1 / bank.dt,
        }
        if isinstance(bank.window, TraceGaussian):
            length, smoothing = bank.smoothing
            params["window_width"] = bank.window.width
            params["widths"] = self.memory.buffer(len(bank.rows))
            params["smoothing"] = smoothing if bank.window.sparse else -1
            params["smoothing_padding"] = self.padding(length)
        return params


def trace_params(memory: Memory, samples: int) -> Params:
    return {"samples": samples, "values": memory.buffer(samples)}
