"""The limits and trends of Tai (2009), Figs. 5.3 to 5.7."""

import numpy as np
import pytest

import gpuseis as gs
from gpuseis import modelling

peak = gs.thin_bed_peak_frequency
# Up to half a wavelength of a 30 Hz source.
TWT = np.linspace(0, 1 / 30, 101)


def test_limits_at_zero_thickness():
    assert peak(30, -0.2, 0.2, [0, 1e-5]) == pytest.approx(np.sqrt(1.5) * 30, rel=1e-5)
    assert peak(30, [0.2, 0.1, -0.1], 0.2, 0) == pytest.approx(30, rel=1e-5)


@pytest.mark.parametrize("kind", modelling.WEDGE_TYPES)
def test_only_type_three_tunes_and_no_curve_jumps(kind):
    steps = np.diff(peak(30, *modelling.WEDGE_TYPES[kind], TWT))
    assert (steps > 0).any() == (kind == 3) and np.abs(steps).max() < 0.6


def test_tuning_weakens_and_moves_to_thicker_beds_as_the_reflections_differ():
    curves = peak(30, np.array([[-0.18], [-0.12], [-0.06], [-0.02]]), 0.2, TWT)
    assert (np.diff(curves.max(axis=1)) < 0).all() and (np.diff(curves.argmax(axis=1)) > 0).all()


def test_higher_sources_are_more_sensitive_to_thickness():
    sources = np.array([18, 24, 30, 40])
    assert (np.diff(peak(sources, -0.18, 0.2, 0.012) - peak(sources, -0.18, 0.2, 0.02)) > 0).all()


def test_velocity_matters_more_than_q_at_a_quarter_wavelength():
    plain = peak(30, -0.18, 0.2, 1 / 60)
    by_q, by_velocity = (
        plain - peak(30, -0.18, 0.2, 1 / 60, 10),
        plain - peak(30, -0.18, 0.2, 1 / 48),
    )
    assert abs(by_q) < 1 and by_velocity > 3 * abs(by_q)


@pytest.mark.parametrize("kind", modelling.WEDGE_TYPES)
def test_a_wedges_fourier_peak_is_the_formulas(kind):
    twt = np.array([0.004, 0.008, 0.011])
    spectra = np.abs(np.fft.rfft(modelling.wedge(kind, twt, 0.002, 300, q=15), 2**15))
    found = np.fft.rfftfreq(2**15, 0.002)[spectra.argmax(axis=1)]
    np.testing.assert_allclose(found, peak(30, *modelling.WEDGE_TYPES[kind], twt, 15), atol=0.03)


def test_propagation_delays_and_attenuates():
    time = 0.002 * np.arange(500)
    pulse, nu = modelling.ricker(time - 0.1, 30), np.fft.rfftfreq(500, 0.002)[10:60]
    np.testing.assert_allclose(
        modelling.propagate(pulse, 0.002, 0.301), modelling.ricker(time - 0.401, 30), atol=1e-6
    )
    ratio = (
        np.fft.rfft(modelling.propagate(pulse, 0.002, 0.3, 50, reference_frequency=30))
        / np.fft.rfft(pulse)
    )[10:60]
    np.testing.assert_allclose(np.abs(ratio), np.exp(-np.pi * nu * 0.3 / 50), rtol=1e-3)
    assert np.angle(ratio[nu == 30] * np.exp(2j * np.pi * 30 * 0.3)) == pytest.approx(0, abs=1e-3)
