"""Tai (2009), chapters 2 and 4 to 6: the matched wavelet, Q, thin beds and the gas anomaly."""

from typing import Any

import numpy as np

import gpuseis as gs
from benchmarks.papers.common import new_figure
from gpuseis.modelling import WEDGE_TYPES, propagate, ricker

DT = 0.002
TIMES = DT * np.arange(751)
# Fig. 4.1: 1100 m at 3000 m/s between two 25 Hz events.
FIRST, TRAVEL = 0.4, 1100 / 3000
TRANSIENT_TIMES = 0.02 * np.arange(1024) - 8
_since = np.maximum(TRANSIENT_TIMES, 0)
TRANSIENT = 0.1 * _since * np.exp(-2 * _since) * np.cos(1.6 * np.pi * _since)
BED_SAMPLE = 150


def two_events(q: Any) -> Any:
    pulse = ricker(TIMES - FIRST, 25)
    return pulse + propagate(pulse, DT, TRAVEL, q)


def noisy_q(method: str, count: int = 400) -> Any:
    """Q = 40, with noise 12 dB under the trace's own power."""
    clean = two_events(40)
    noise = np.random.default_rng(0).normal(
        0, np.std(clean) * 10 ** (-12 / 20), (count, clean.size)
    )
    return gs.estimate_q(
        clean + noise, DT, FIRST, FIRST + TRAVEL, band=(10, 50), method=method, return_error=True
    )


def dense_section(q: float, traces: int, samples: int = 500, seed: int = 0) -> Any:
    """A reflection at every sample of 4 ms, lit by a 35 Hz Ricker."""
    times = 0.004 * np.arange(samples + 25)
    arrivals = propagate(ricker(times - 0.1, 35), 0.004, times[:samples], q)[:, 25:]
    return np.random.default_rng(seed).normal(size=(traces, samples)) @ arrivals


def dense_q(q: float) -> float:
    return float(1 / np.mean(gs.attenuation(dense_section(q, 300), 0.004)[:, 100:400]))


def gas_section() -> tuple[Any, Any]:
    """Brine sand of 16 ms with a lens of 26 ms, equally bright, under a 35 Hz source."""
    lens = np.abs(np.arange(120) - 60) < 15
    section = 0.03 * dense_section(200, 120, 300)
    section[:, BED_SAMPLE - 25 : BED_SAMPLE + 25] *= 0.1
    times, half = 0.004 * (np.arange(300) - BED_SAMPLE), np.where(lens, 0.013, 0.008)[:, None]
    pulse = [propagate(ricker(times + 0.4 - side * half, 35), 0.004, 0.4, 150) for side in (-1, 1)]
    return section + 0.15 * (pulse[1] - pulse[0]), lens


def matched_transient() -> tuple[Any, Any]:
    """The wavelet, and its least-squares fit to the transient."""
    wavelet = gs.match_wavelet(TRANSIENT, 0.02)
    shifts = [wavelet.waveform(TRANSIENT_TIMES - centre) for centre in np.arange(0.3, 1, 0.02)]
    best = max(shifts, key=lambda one: one @ TRANSIENT)
    return wavelet, best * (best @ TRANSIENT) / (best @ best)


def measure() -> dict[str, float]:
    wavelet, fitted = matched_transient()
    found = {
        "transient: phase, degrees": wavelet.phase,
        "transient: correlation": float(np.corrcoef(fitted, TRANSIENT)[0, 1]),
    }
    for method in ("cwt", "fourier"):
        clean = gs.estimate_q(
            two_events(40), DT, FIRST, FIRST + TRAVEL, band=(10, 50), method=method
        )
        q, error = noisy_q(method)
        found[f"Q = 40, clean, {method}"] = float(clean)
        for name, share in (("lower quartile", 25), ("median", 50), ("upper quartile", 75)):
            found[f"Q = 40 at 12 dB, {method}, {name}"] = float(np.percentile(q, share))
        found[f"Q = 40 at 12 dB, {method}, standard error"] = float(np.median(error))
    found |= {f"Q = {q}, dense reflectivity": dense_q(q) for q in (40, 100)}
    section, lens = gas_section()
    anomaly = gs.frequency_anomaly(section, 0.004)[:, BED_SAMPLE]
    found["anomaly of brine, Hz"] = float(np.median(anomaly[~lens]))
    found["anomaly of gas, Hz"] = float(np.median(anomaly[lens]))
    return found


def figure() -> Any:
    figure = new_figure(13, 3.6)
    match, q_axes, beds, gas = figure.subplots(1, 4)
    match.plot(TRANSIENT_TIMES, TRANSIENT, label="transient")
    match.plot(TRANSIENT_TIMES, matched_transient()[1], "--", label="matched")
    match.set(title="Matched wavelet (Fig. 2.5)", xlim=(-2, 4), xlabel="Time (s)", yticks=[])
    for method in ("cwt", "fourier"):
        q_axes.hist(noisy_q(method)[0], np.arange(20, 81, 2), histtype="step", label=method)
    q_axes.set(title="Q = 40 at 12 dB (Fig. 4.3)", xlabel="Estimated Q", ylabel="Traces")
    wavelengths = np.linspace(0, 0.5, 101)
    for kind, pair in WEDGE_TYPES.items():
        for q, dashes in ((np.inf, "-"), (15, ":")):
            peaks = gs.thin_bed_peak_frequency(30, *pair, 2 * wavelengths / 30, q)
            beds.plot(
                wavelengths,
                peaks,
                dashes,
                color=f"C{kind}",
                label=f"type {kind}" if q > 15 else None,
            )
    beds.set(
        title="Thin beds; dotted, Q = 15 (Fig. 5.3)",
        xlabel="Thickness (wavelengths)",
        ylabel="Peak (Hz)",
    )
    gas.plot(gs.frequency_anomaly(gas_section()[0], 0.004)[:, BED_SAMPLE])
    gas.axhline(0, color="0.6", linewidth=0.8)
    gas.set(title="Along a bed with a gas lens", xlabel="Trace", ylabel="Anomaly (Hz)")
    for axes in (match, q_axes, beds):
        axes.legend(fontsize="small")
    return figure
