import numpy as np
import pytest
from scipy.signal import fftconvolve

import gpuseis as gs
from tests.signals import DT, MIDDLE, TIME, cosine, noise, ricker


@pytest.mark.parametrize("transform", ["cwt", "sswt", "stft", "stransform", "sparse_stransform"])
def test_cosine_reads_its_own_amplitude(transform, backend):
    amplitude = gs.spectral_amplitude(
        3 * cosine(30), DT, [30], transform=transform, backend=backend
    )
    assert amplitude[0, MIDDLE] == pytest.approx(3, rel=1e-3)


@pytest.mark.parametrize(
    ("scaling", "expected"), [("energy", 44.6), ("event", 39.4), ("tone", 49.6)]
)
def test_what_a_lone_ricker_reads(scaling, expected, backend):
    peak = gs.peak_frequency(ricker(TIME - 2, 40), DT, scaling=scaling, backend=backend)
    assert peak[MIDDLE] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("scaling", "low", "high"), [("energy", 28, 29), ("event", 24, 25), ("tone", 32, 32)]
)
def test_what_dense_reflectivity_reads(scaling, low, high):
    traces = fftconvolve(noise(100, 1001), ricker(TIME[None, :101] - 0.2, 30), "same")
    assert low <= round(np.median(gs.peak_frequency(traces, DT, scaling=scaling))) <= high


def test_the_peak_is_refined_between_rows(backend):
    tones = np.array([29.0, 29.4, 29.8])
    names = ["peak_frequency", "peak_amplitude"]
    found = gs.compute(
        2 * cosine(tones[:, None]), DT, attributes=names, scaling="tone", backend=backend
    )
    # Rows are 4.9% apart. A parabola misses a Morse peak, which is skewed, by gamma h^2 / 6.
    skew = 3 * (np.log(100 / 5) / 63) ** 2 / 6
    np.testing.assert_allclose(found["peak_frequency"][:, MIDDLE], tones, rtol=1.05 * skew)
    # Its height errs by Lagrange's remainder, max |third derivative| h^3 / 16, within a row.
    step = np.log(100 / 5) / 63
    remainder = (12 * 3**2 + 3 * (12 * 3) ** 2 * step) * step**3 / 16
    np.testing.assert_allclose(found["peak_amplitude"][:, MIDDLE], 2, rtol=remainder)


def test_mean_and_bandwidth_are_moments_of_power_over_hertz(backend):
    # Through a Gaussian window of deviation s, a tone's power is Gaussian with s / sqrt(2).
    deviation = np.sqrt(8 * np.log(2)) / (2 * np.pi * 0.064) / np.sqrt(2)
    names = ["mean_frequency", "bandwidth"]
    found = gs.compute(cosine(45), DT, attributes=names, transform="stft", backend=backend)
    assert [one[MIDDLE] for one in found.values()] == pytest.approx([45, deviation], rel=1e-3)


@pytest.mark.parametrize("transform", ["sswt", "hwt", "stft", "stransform", "sparse_stransform"])
def test_every_transform_finds_the_frequency_of_an_event(transform, backend):
    event = np.exp(-(((TIME[:250] - 0.5) / 0.06) ** 2)) * cosine(35, TIME[:250])
    names = ["peak_frequency", "mean_frequency"]
    found = gs.compute(
        event, DT, attributes=names, transform=transform, band=(15, 70), backend=backend
    )
    assert [one[125] for one in found.values()] == pytest.approx([35, 35], rel=0.08)
