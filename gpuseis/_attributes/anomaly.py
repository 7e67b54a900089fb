"""The low-frequency anomaly: peak frequency against the survey's trend (Tai, 2009, chapter 6)."""

from dataclasses import replace

import numpy as np

from gpuseis import _checks
from gpuseis._attributes import smoothing
from gpuseis._attributes.declaration import attribute
from gpuseis._attributes.recipe import Lines, Recipe, Statistic, Step
from gpuseis._attributes.spectral import STATISTIC_OPTIONS, statistics
from gpuseis._backends.base import Array
from gpuseis._plans.grids import Sampling
from gpuseis._plans.operations import Layout, Operation
from gpuseis._plans.spectral import Spectral
from gpuseis._transforms.parameters import Options, Parameter
from gpuseis._transforms.producers import Survey

# Balancing adds this share of the strongest row's RMS to every row's, so noise is not blown up.
_WHITENING = 0.04


def trend(times: Array, source_frequency: float, inverse_q: float) -> Array:
    """The peak frequency of a Ricker wavelet after constant-Q travel (eq. 6.5)."""
    loss = np.pi * source_frequency * np.maximum(times, 0) * inverse_q / 4
    return source_frequency / (np.hypot(1, loss) + loss)


class _Balance(Step):
    has_statistic = True
    needs_host = False

    def __init__(self, peaks: Spectral) -> None:
        self._energies = replace(peaks, consumer="energies", outputs=())
        self.result = self._energies.output

    def operations(self, statistic: Statistic) -> tuple[Operation, ...]:
        return (self._energies,)

    def summarize(self, result: Array, lines: Lines) -> Array:
        return np.nansum(result.reshape(-1, self.result.floats).astype(float) ** 2, axis=0)

    def conclude(self, total: Array) -> Statistic:
        rms = np.sqrt(total / total.max()) if total.any() else np.ones_like(total)
        return {"balance_gains": (1 / (rms + _WHITENING)).tolist()}


class _Peaks(Step):
    has_statistic = True
    needs_host = False

    def __init__(self, peaks: Spectral, sampling: Sampling, options: Options) -> None:
        self._peaks, self._sampling = peaks, sampling
        self._area = options["reference_inlines"], options["reference_crosslines"]
        self.result = peaks.output

    def operations(self, statistic: Statistic) -> tuple[Operation, ...]:
        gains = statistic.get("balance_gains")
        return (replace(self._peaks, gains=tuple(gains)) if gains else self._peaks,)

    def working_floats(self) -> int:
        return 5 * self.result.floats

    def summarize(self, result: Array, lines: Lines) -> Array:
        lateral = lines[-2:]
        for axis, (numbers, span) in enumerate(zip(lateral, self._area, strict=False)):
            if span:
                inside = (numbers >= span[0]) & (numbers <= span[1])
                result = np.compress(inside, result, axis=len(lines) - len(lateral) + axis)
        frequency, amplitude = result.reshape(-1, *self.result.shape).swapaxes(0, 1)
        live = np.isfinite(frequency)
        weights = np.where(live, amplitude, 0).astype(float)
        return np.stack(
            [np.sum(weights * np.where(live, frequency, 0), axis=0), weights.sum(axis=0)]
        )

    def conclude(self, total: Array) -> Statistic:
        from scipy.optimize import least_squares

        used = total[1] > 0
        if not used.any():
            if any(self._area):
                raise ValueError("the reference area holds no live trace; check its line numbers")
            return {"trend_source_frequency": None, "trend_q": None, "trend": None}
        times, mean = self._sampling.times[used], total[0, used] / total[1, used]
        weights = np.sqrt(total[1, used] / total[1].max())
        start, highest = np.average(mean, weights=weights**2), 4 * self._sampling.nyquist
        source, inverse_q = least_squares(
            lambda fit: weights * (trend(times, *fit) - mean),
            [start, 0.005],
            bounds=([0, 0], [highest, 1]),
            x_scale=[start, 0.005],
            ftol=1e-12,
            xtol=1e-12,
        ).x
        return {
            "trend_source_frequency": float(source),
            "trend_q": float(1 / inverse_q) if inverse_q > 1e-7 else None,
            "trend_start": self._sampling.start,
            "trend": trend(self._sampling.times, source, inverse_q).tolist(),
        }


class _Departure(Step):
    reads_traces = False

    def __init__(self, sampling: Sampling, options: Options) -> None:
        self._traces = options["trace_smoothing"]
        self._samples = options["time_smoothing"] / sampling.dt
        self._exponent = 2 if options["squared"] else 1
        self.halo = smoothing.reach(self._traces)
        self.result = Layout((1, sampling.samples))

    def working_floats(self) -> int:
        return 14 * self.result.floats

    def finish(self, values: Array, traces: Array, statistic: Statistic) -> Array:
        frequency, amplitude = values[..., :1, :], values[..., 1:, :]
        live = np.isfinite(frequency)
        expected = np.array(statistic["trend"] or np.nan)
        # In float64: the square of an amplitude can leave float32.
        power = np.where(live, amplitude.astype(float) ** 2 + 1e-200, 0)
        weighted = np.where(live, frequency**self._exponent - expected**self._exponent, 0) * power
        weighted, power = (
            smoothing.along(smoothing.laterally(one, self._traces, core=2), self._samples, -1)
            for one in (weighted, power)
        )
        return np.divide(weighted, power, out=np.full(live.shape, np.nan, np.float32), where=live)


@attribute(
    *STATISTIC_OPTIONS,
    smoothing.TRACE_SMOOTHING,
    smoothing.TIME_SMOOTHING,
    Parameter("balance", False, _checks.flag, "Divide each row by its survey-wide RMS first."),
    Parameter("squared", False, _checks.flag, "Subtract the squares of the two frequencies."),
    Parameter(
        "reference_inlines", None, _checks.span, "Fit the trend on these inlines (or traces) only."
    ),
    Parameter(
        "reference_crosslines", None, _checks.span, "Fit the trend on these crosslines only."
    ),
    units="Hz",
    colormap="RdBu",
    colour_range="centred",
)
def frequency_anomaly(survey: Survey, options: Options) -> Recipe:
    """Peak frequency minus the survey's trend with time, in Hz (Tai, 2009, chapter 6).

    Negative is lower than the trend. Any thin bed departs from the trend, so it is the lateral
    contrast within one bed that points to gas. The last one or two leading axes are smoothed, with
    power weights.
    """
    sampling = survey.sampling
    peaks = statistics(survey, options, "peak_frequency", "peak_amplitude")
    steps: tuple[Step, ...] = (_Peaks(peaks, sampling, options), _Departure(sampling, options))
    if options["balance"]:
        steps = (_Balance(peaks), *steps)
    return Recipe(steps, units="Hz^2" if options["squared"] else None)
