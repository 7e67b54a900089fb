import numpy as np
import pytest

import gpuseis as gs
from gpuseis._io.durable import DurableStore
from tests.engine.helpers import survey


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plot")
    names = ["amplitude", "instantaneous_phase", "frequency_anomaly", "spectral_amplitude"]
    gs.run(
        survey(folder / "in.sgy", samples=600),
        folder / "out",
        names,
        frequencies=[15, 30, 45],
        block_traces=16,
    )
    return folder / "out"


def image(figure):
    return figure.axes[0].images[-1]


def test_a_section_has_real_numbers_and_time_runs_down(store):
    figure = gs.plot(store, "amplitude", inline=103, times=(0.1, 0.4))
    axes = figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Crossline", "Time (ms)")
    assert (axes.get_xlim(), axes.get_ylim()) == ((199.5, 213.5), (402, 98))
    np.testing.assert_array_equal(
        image(figure).get_array(), gs.open(store).amplitude[3, :, 25:101].T
    )


def test_a_time_slice_is_the_samples_at_that_time(store):
    figure = gs.plot(store, "spectral_amplitude", time=0.4, frequency=30)
    expected = gs.open(store).spectral_amplitude.sel(time=400, frequency=30)
    np.testing.assert_array_equal(image(figure).get_array().filled(np.nan), expected)
    assert "30 Hz, at 400 ms" in figure.axes[0].get_title()


def test_colour_scales(store):
    phase, anomaly = (
        image(gs.plot(store, name, crossline=205))
        for name in ("instantaneous_phase", "frequency_anomaly")
    )
    assert phase.cmap.name == "twilight" and phase.get_clim() == (-np.pi, np.pi)
    assert anomaly.cmap.name == "RdBu" and anomaly.get_clim()[0] == -anomaly.get_clim()[1]
    spiked = gs.open(store).amplitude.load()
    spiked[3, 3, 300] = 1e9
    assert image(gs.plot(spiked, inline=103)).get_clim()[1] < 4


def test_blends_comparisons_overlays_and_panels(store):
    assert image(
        gs.plot(store, "spectral_amplitude", time=0.4, rgb=(15, 30, 45))
    ).get_array().shape == (12, 14, 4)
    low, high = gs.plot(store, "spectral_amplitude", inline=105, compare=(15, 45)).axes[:2]
    assert (
        low.get_title().startswith("15 Hz")
        and low.images[0].get_clim() == high.images[0].get_clim()
    )
    layers = gs.plot(store, "frequency_anomaly", inline=105, seismic=store).axes[0].images
    assert [layer.cmap.name for layer in layers] == ["gray", "RdBu"]
    panels = gs.plot(store, inline=105, crossline=201, transforms=["cwt", "sswt"]).axes
    assert [axes.get_title() for axes in panels[:3]] == ["Trace", "CWT", "Synchrosqueezed"]


def test_only_the_blocks_on_the_line_are_read(store, monkeypatch):
    keys, get = set(), DurableStore.get

    async def noting(self, key, *arguments, **options):
        keys.add((self.root.name, key))
        return await get(self, key, *arguments, **options)

    monkeypatch.setattr(DurableStore, "get", noting)
    gs.plot(store, "frequency_anomaly", inline=105)
    chunks = {key for name, key in keys if name == "frequency_anomaly" and key.startswith("c/")}
    assert chunks == {f"c/1/{block}/0" for block in range(4)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["amplitude"], "choose what to draw"),
        (["amplitude", "--inline", 99], "they run from 100 to 111"),
        (["amplitude", "--time", 9000], "outside the survey's 0 to 2396 ms"),
        (["amplitud", "--inline", 101], "Did you mean 'amplitude'"),
        (["spectral_amplitude", "--inline", 101], "give --frequency"),
        (["spectral_amplitude", "--inline", 101, "--rgb", "15,30,50"], "no frequency 50"),
        (["--inline", 100, "--crossline", 200, "--transforms", "cwt"], "missing or dead"),
    ],
)
def test_mistakes_are_named(store, arguments, message, refused):
    assert message in refused("plot", store, *arguments, "-o", "view.png")
