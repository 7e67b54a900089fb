"""Q, attenuation and the frequency anomaly."""

import numpy as np
import pytest

import gpuseis as gs
from benchmarks.papers import tai_reservoir as tai
from gpuseis._transforms.producers import TRANSFORMS
from tests.signals import burst, ricker


@pytest.mark.parametrize("wavelet", [gs.Morse(), gs.Morlet(), gs.Morse(3, 3)])
def test_q_of_clean_events_within_one_percent(wavelet, backend):
    q = np.array([25, 40, 80, 140])
    found = gs.estimate_q(
        tai.two_events(q),
        tai.DT,
        tai.FIRST,
        tai.FIRST + tai.TRAVEL,
        wavelet=wavelet,
        backend=backend,
    )
    np.testing.assert_allclose(found, q, rtol=0.01)


@pytest.mark.parametrize("method", ["cwt", "fourier"])
def test_q_at_12_db_and_its_standard_error(method):
    q, error = tai.noisy_q(method)
    assert np.median(q) == pytest.approx(40, rel=0.1)
    scatter = np.subtract(*np.percentile(q, [75, 25])) / 1.349
    assert np.median(error) == pytest.approx(scatter, rel=0.35)


def test_q_is_nan_where_it_cannot_be_known():
    traces = tai.two_events(np.full(4, 40))
    traces[3] = 0
    found = gs.estimate_q(traces, tai.DT, tai.FIRST, [tai.FIRST + tai.TRAVEL, np.nan, 9, 0.8])
    assert np.isnan(found).tolist() == [False, True, True, True]
    with pytest.raises(ValueError, match="outside the traces"):
        gs.estimate_q(traces, tai.DT, 400, 766)
    with pytest.raises(ValueError, match="later than t1"):
        gs.estimate_q(traces, tai.DT, 0.8, 0.4)


@pytest.mark.parametrize("q", [40, 100])
def test_attenuation_of_dense_reflectivity(q):
    assert tai.dense_q(q) == pytest.approx(q, rel=0.15)


@pytest.mark.parametrize("options", [{}, {"transform": "stransform"}])
def test_a_gas_lens_reads_below_the_trend_and_the_brine(options):
    section, lens = tai.gas_section()
    anomaly = gs.frequency_anomaly(section, 0.004, **options)[:, tai.BED_SAMPLE]
    assert np.median(anomaly[lens]) < min(0, np.median(anomaly[~lens]) - 2)


def test_the_trend_is_equation_6_5_so_a_medium_that_follows_it_has_no_anomaly():
    time = 0.004 * np.arange(600)
    loss = np.pi * 40 * time / (4 * 80)
    sweep = np.cos(2 * np.pi * 0.004 * np.cumsum(40 * (np.sqrt(1 + loss**2) - loss)))
    assert np.abs(gs.frequency_anomaly(sweep, 0.004, scaling="tone")[60:-60]).max() < 0.3


def test_a_reference_area_sets_the_trend_and_squares_are_subtracted():
    time = 0.004 * np.arange(300)
    traces = np.cos(2 * np.pi * np.repeat([40, 30], 10)[:, None] * time)
    options = {"scaling": "tone", "reference_inlines": (0, 9)}
    assert gs.frequency_anomaly(traces, 0.004, **options)[[2, 17], 150] == pytest.approx(
        [0, -10], abs=0.3
    )
    squared = gs.frequency_anomaly(traces, 0.004, squared=True, **options)[17, 150]
    assert squared == pytest.approx(30**2 - 40**2, rel=0.03)


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_any_transform_sees_a_patch_of_lower_frequency(transform):
    time, frequency = 0.004 * np.arange(200), np.where(np.arange(30) < 5, 25, 40)[:, None]
    events = sum(burst(frequency, centre, 0.04, time) for centre in (0.15, 0.4, 0.65))
    anomaly = gs.frequency_anomaly(events, 0.004, transform=transform)[:, 100]
    assert anomaly[0] < -8 and anomaly[20] - anomaly[0] == pytest.approx(15, rel=0.15)


def test_balancing_shows_what_a_strong_common_frequency_hides():
    time = 0.004 * np.arange(400)
    traces = (
        np.cos(2 * np.pi * 20 * time)
        + 0.5 * burst(55, 0.8, 0.05, time) * (np.arange(40) < 6)[:, None]
    )
    plain, balanced = (
        gs.frequency_anomaly(traces, 0.004, balance=on)[1, 200] for on in (False, True)
    )
    assert abs(plain) < 1 and balanced == pytest.approx(35, abs=5)


def test_missing_traces_make_no_anomaly():
    traces = np.tile(sum(ricker(0.004 * np.arange(300) - t, 30) for t in (0.1, 0.5, 1.1)), (12, 1))
    whole = gs.frequency_anomaly(traces, 0.004)
    traces[4], traces[7] = np.nan, 0
    whole[[4, 7]] = np.nan
    np.testing.assert_allclose(gs.frequency_anomaly(traces, 0.004), whole, atol=1e-3)


def test_the_penobscot_mute_and_water_column_make_no_anomaly(data):
    line = gs.open(data / "field/penobscot_xl1155.sgy").amplitude[:, 0].values
    anomaly, muted = gs.frequency_anomaly(line, 0.004), np.cumsum(line != 0, axis=1) == 0
    assert np.isnan(anomaly[muted]).all()
    just_below = np.roll(muted, 10, axis=1) & ~muted
    assert np.abs(anomaly[just_below]).max() < np.nanmax(np.abs(anomaly)) * 0.75
