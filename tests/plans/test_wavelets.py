import numpy as np
import pytest

import gpuseis as gs
from benchmarks.papers import tai_reservoir
from tests.signals import ricker

# Wang and Gao (2013), Table 1: A, B and snugness of Morse(1, 3); the snugness of Morlet(6).
TABLE_1 = {
    1: (6.389432, 6.903057, 0.038640, 0.933569),
    2: (13.291070, 13.301088, 0.000377, 0.215680),
    3: (19.944049, 19.944188, 0.000004, 0.020199),
    4: (26.592157, 26.592159, 0.000000, 0.001117),
    5: (33.240198, 33.240198, 0.000000, 0.000042),
    6: (39.888237, 39.888237, 0.000000, 0.000001),
    7: (46.536277, 46.536277, 0.000000, 0.000000),
    8: (53.184316, 53.184316, 0.000000, 0.000000),
}


@pytest.mark.parametrize("voices", TABLE_1)
def test_table_1_to_six_decimals(voices):
    found = (*gs.frame_bounds(gs.Morse(1, 3), voices), gs.frame_bounds(gs.Morlet(6), voices)[2])
    assert found == pytest.approx(TABLE_1[voices], abs=1e-6)


@pytest.mark.parametrize(
    "wavelet", [gs.Morse(), gs.Morse(900, 9), gs.Morlet(), gs.Morlet(1.5), gs.Ricker()]
)
def test_every_wavelet_peaks_at_two_at_its_own_frequency(wavelet):
    ratio = np.linspace(-1, 4, 50_001)
    response = wavelet.response(ratio)
    assert (ratio[response.argmax()], response.max()) == pytest.approx((1, 2), abs=1e-4)
    assert not response[ratio <= 0].any()


@pytest.mark.parametrize(
    "make", [lambda: gs.Morse(0), lambda: gs.Morse(3, np.nan), lambda: gs.Morlet("x")]
)
def test_impossible_wavelets_are_refused(make):
    with pytest.raises(ValueError, match="must be"):
        make()


def meyer(omega):
    def ramp(x):
        x = np.clip(x, 0, 1)
        return np.pi / 2 * x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)

    turns = omega / (2 * np.pi / 3)
    return np.where(turns < 2, np.sin(ramp(turns - 1)), np.cos(ramp(turns / 2 - 1)))


def test_meyer_returns_itself():
    nu = np.fft.rfftfreq(2048, 0.002)
    spectrum = meyer(4 * np.pi / 3 * nu / 30)
    signal = np.fft.irfft(spectrum * np.exp(1j * np.radians(50) - 2j * np.pi * nu * 2.0))
    wavelet = gs.match_wavelet(signal, 0.002)
    assert (wavelet.frequency, wavelet.phase) == pytest.approx((30, 50), rel=0.01)
    np.testing.assert_allclose(wavelet.response(nu / wavelet.frequency) / 2, spectrum, atol=0.02)


def test_dyadic_dilates_and_whole_shifts_are_orthonormal():
    wavelet = gs.match_wavelet(ricker(np.arange(-200, 200) * 0.002, 25), 0.002)
    omega, step = np.linspace(0, 64, 200_001, retstep=True)

    def atom(level, shift):
        scaled = omega * 2.0**level
        size = 2 ** (level / 2) * wavelet.response(scaled / (4 * np.pi / 3)) / 2
        return size * np.exp(-1j * scaled * (shift + 0.5))

    atoms = np.array([atom(level, shift) for level in (-1, 0, 1) for shift in (-1, 0, 1, 2)])
    np.testing.assert_allclose((atoms @ atoms.conj().T).real * step / np.pi, np.eye(12), atol=1e-6)


def test_the_papers_transient_is_matched():
    wavelet, fitted = tai_reservoir.matched_transient()
    assert np.corrcoef(fitted, tai_reservoir.TRANSIENT)[0, 1] > 0.9
    # The paper finds 155 degrees, about an origin that it does not state.
    assert abs(np.angle(np.exp(1j * np.radians(wavelet.phase - 155)), deg=True)) < 35


def test_a_matched_wavelet_finds_its_event_on_time_and_at_zero_phase(backend, tmp_path):
    time = np.arange(501) * 0.002
    event = gs.MatchedWavelet((0.2, 0, 0), 70, 30).waveform(time - 0.5)
    gs.match_wavelet(event, 0.002).save(tmp_path / "w.json")
    row = gs.cwt(event, 0.002, [30], wavelet=tmp_path / "w.json", backend=backend)[0]
    assert np.abs(row).argmax() == 250 and abs(np.angle(row[250])) < 0.02
    grid = np.geomspace(8, 120, 24)
    plane = gs.cwt(event, 0.002, grid, wavelet=tmp_path / "w.json", backend=backend)
    rebuilt = gs.icwt(plane, 0.002, grid, wavelet=tmp_path / "w.json", backend=backend)
    np.testing.assert_allclose(rebuilt, event, atol=0.01)


def test_dead_traces_match_nothing():
    with pytest.raises(ValueError, match="no signal"):
        gs.match_wavelet(np.zeros((3, 100)), 0.004)
