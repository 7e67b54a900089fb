"""Kakhki et al., Figs. 1 to 3: a double chirp at 1 dB, and a wedge at 2 dB."""

from typing import Any

import numpy as np

import gpuseis as gs
from benchmarks.papers.common import add_noise, new_figure
from gpuseis.modelling import wedge

DT = 0.002
TIMES = DT * np.arange(1001)
GRID = np.arange(1.0, 251)
_CHIRPS = ((10, 20), (50, 25))
CLEAN = sum(np.cos(2 * np.pi * (start * TIMES + rate / 2 * TIMES**2)) for start, rate in _CHIRPS)
NOISY = add_noise(CLEAN, 1)
WEDGE = wedge(1, np.linspace(0.004, 0.1, 40), DT, 251, frequency=25)
NOISY_WEDGE = add_noise(WEDGE.ravel(), 2).reshape(WEDGE.shape)


def ridge_share(order: int, backend: str = "auto") -> float:
    power = np.abs(gs.sparse_stransform(NOISY, DT, GRID, order=order, backend=backend)) ** 2
    near = [np.abs(GRID[:, None] - start - rate * TIMES) <= 6 for start, rate in _CHIRPS]
    return float(power[np.any(near, axis=0)].sum() / power.sum())


def _slice(section: Any, order: int) -> Any:
    options = {"transform": "sparse_stransform", "order": order, "window_width": 8}
    return gs.spectral_amplitude(section, DT, [20], **options)[:, 0]


def measure() -> dict[str, float]:
    def correlation(a: Any, b: Any) -> float:
        return float(np.corrcoef(a.ravel(), b.ravel())[0, 1])

    def off_the_wedge(order: int) -> float:
        power = _slice(NOISY_WEDGE, order) ** 2
        return float(1 - power[:, 55:160].sum() / power.sum())

    robust = gs.analytic_signal(NOISY, DT, method="rsst", order=3)
    return {
        "energy on the ridges, order 1": ridge_share(1),
        "energy on the ridges, order 7": ridge_share(7),
        "correlation of the noisy chirps": correlation(NOISY, CLEAN),
        "correlation after rsst, order 3": correlation(robust.real, CLEAN),
        "wedge, 20 Hz energy off the bed, order 1": off_the_wedge(1),
        "wedge, 20 Hz energy off the bed, order 5": off_the_wedge(5),
        "correlation of the noisy wedge": correlation(NOISY_WEDGE, WEDGE),
        "wedge correlation after rsst, order 5": correlation(
            gs.analytic_signal(NOISY_WEDGE, DT, method="rsst", order=5, window_width=8).real, WEDGE
        ),
    }


def figure() -> Any:
    figure = new_figure(11, 6.4)
    chirps, wedges = figure.subplots(2, 3, sharey="row")
    planes = {
        "STFT, order 7 (RWHT)": gs.stft(NOISY, DT, GRID, order=7),
        "Sparse, order 1 (SST)": gs.sparse_stransform(NOISY, DT, GRID),
        "Sparse, order 7 (RSST)": gs.sparse_stransform(NOISY, DT, GRID, order=7),
    }
    for axes, (title, plane) in zip(chirps, planes.items(), strict=True):
        axes.pcolormesh(1000 * TIMES, GRID, np.abs(plane), cmap="inferno")
        axes.set(title=title, xlabel="Time (ms)", ylim=(1, 150))
    sections = {"Wedge at 2 dB": NOISY_WEDGE, "20 Hz, order 1": _slice(NOISY_WEDGE, 1)}
    sections["20 Hz, order 5"] = _slice(NOISY_WEDGE, 5)
    for axes, (title, section) in zip(wedges, sections.items(), strict=True):
        colours = "gray" if section is NOISY_WEDGE else "inferno"
        axes.imshow(section.T, cmap=colours, aspect="auto", extent=(4, 100, 500, 0))
        axes.set(title=title, xlabel="Two-way thickness (ms)")
    chirps[0].set_ylabel("Frequency (Hz)")
    wedges[0].set_ylabel("Time (ms)")
    return figure
