"""Maps of a volume along a horizon, or between two."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuseis import _checks
from gpuseis._attributes import ATTRIBUTES
from gpuseis._attributes.quality import estimate_q
from gpuseis._io.folder import whole_file
from gpuseis._io.horizons import HorizonOptions, read_horizon
from gpuseis._io.opening import open_variable
from gpuseis._io.source import Source, Window
from gpuseis._io.store import POSITIONS

Values = NDArray[np.float64]

# Each takes samples that are NaN outside the window, with at least one inside.
_REDUCTIONS: dict[str, Callable[[Values], Values]] = {
    "mean": lambda values: np.nanmean(values, axis=-1),
    "rms": lambda values: np.sqrt(np.nanmean(values**2, axis=-1)),
    "min": lambda values: np.nanmin(values, axis=-1),
    "max": lambda values: np.nanmax(values, axis=-1),
    "sum_negative": lambda values: np.nansum(np.minimum(values, 0), axis=-1),
}
STATISTICS = ("value", *_REDUCTIONS, "q")


@dataclass(frozen=True)
class Extraction:
    """A statistic from ``top`` to ``base`` on each trace, in milliseconds or metres."""

    top: Values
    base: Values
    statistic: str
    description: str
    band: Any = None


def extraction(
    source: Source,
    horizon: Any,
    base: Any,
    window: float,
    statistic: str | None,
    options: HorizonOptions,
    base_name: str | None = None,
    band: Any = None,
) -> Extraction:
    reach = 1000 * _checks.number("window", window, 0)
    has_interval = bool(reach) or base is not None
    statistic = _checks.choice(
        "statistic", statistic or ("mean" if has_interval else "value"), STATISTICS
    )
    if statistic == "q" and (base is None or reach):
        raise ValueError("a Q map lies between two horizons: give --base, and no --window")
    if (statistic == "value") == has_interval:
        cure = "takes no --window or --base" if has_interval else "needs --window or --base"
        raise ValueError(f"the statistic {statistic} {cure}")
    if band is not None and statistic != "q":
        raise ValueError("band applies only to the statistic q")
    top = bottom = read_horizon(horizon, source, options)

    def called(one: Any, name: str | None) -> str:
        return name or (Path(one).stem if isinstance(one, str | Path) else "the horizon")

    where = f"on {called(horizon, options.name)}"
    if base is not None:
        bottom = read_horizon(
            base, source, HorizonOptions(base_name, options.columns, options.units)
        )
        if not (bottom >= top).any():
            raise ValueError("the base lies nowhere below the horizon; are they swapped, or apart?")
        where = f"from {called(horizon, options.name)} to {called(base, base_name)}"
    if reach:
        where += f" \N{PLUS-MINUS SIGN} {reach:g} {source.vertical.units}"
    description = where if statistic in ("value", "q") else f"{statistic.replace('_', ' ')} {where}"
    return Extraction(
        top - reach, np.where(bottom >= top, bottom + reach, np.nan), statistic, description, band
    )


def _interpolated(values: Values, position: Values, cyclic: bool) -> Values:
    lower = np.floor(position + 1e-6).astype(int).clip(0, values.shape[-1] - 1)
    share = position - lower
    rows = np.arange(len(values))
    before, after = values[rows, lower], values[rows, np.minimum(lower + 1, values.shape[-1] - 1)]
    after = np.where(share > 1e-6, after, before)
    if cyclic:
        return np.angle(np.exp(1j * before) * (1 - share) + np.exp(1j * after) * share)
    return before + (after - before) * share


def _tile(
    source: Source, window: Window, first: Values, last: Values, wanted: Extraction
) -> Values:
    """``first`` and ``last`` are in samples, for the traces of the window that are picked."""
    picked, vertical = np.isfinite(first), source.vertical
    first, last = first[picked], last[picked]
    if wanted.statistic == "q":
        dt = vertical.interval / 1000
        traces = source.values(window)[picked]
        apart = (last > first) & (first >= 0) & (last <= vertical.samples - 1)
        times = (np.where(apart, one * dt, np.nan) for one in (first, last))
        return estimate_q(traces, dt, *times, band=wanted.band)
    start = max(0, int(np.floor(first.min())))
    samples = slice(start, min(vertical.samples, int(np.ceil(last.max())) + 1))
    values = source.values(window, samples)[picked].astype(float)
    if wanted.statistic == "value":
        declared = ATTRIBUTES.get(source.attrs.get("attribute", ""))
        return _interpolated(
            values, first - start, bool(declared and declared.colour_range == "cyclic")
        )
    index = np.arange(samples.start, samples.stop)
    values[(index < first[:, None] - 1e-6) | (index > last[:, None] + 1e-6)] = np.nan
    result, live = np.full(len(values), np.nan), ~np.isnan(values).all(axis=-1)
    result[live] = _REDUCTIONS[wanted.statistic](values[live])
    return result


def extract(source: Source, wanted: Extraction) -> Values:
    """Reads only the tiles that hold picks, and of those only the samples that matter."""
    vertical = source.vertical
    if wanted.statistic == "q" and source.attrs.get("units", "").startswith(("Hz", "rad", "1")):
        raise ValueError(f"Q is estimated from seismic amplitude, not from {source.variable}")
    first, last = ((one - vertical.start) / vertical.interval for one in (wanted.top, wanted.base))
    first = np.where((last >= -1e-6) & (first <= vertical.samples - 1 + 1e-6), first, np.nan)
    if np.isnan(first).all():
        raise ValueError(f"the horizon lies outside the survey's {vertical.extent}")
    result = np.full(source.shape, np.nan)
    for window in source.windows(floats=2**20):
        if (picked := np.isfinite(first[window])).any():
            result[window][picked] = _tile(source, window, first[window], last[window], wanted)
    return result


def horizon_map(
    survey: Any,
    variable: str,
    horizon: Any,
    *,
    base: Any = None,
    window: float = 0,
    statistic: str | None = None,
    frequency: float | None = None,
    band: Any = None,
    horizon_name: str | None = None,
    base_name: str | None = None,
    columns: Any = None,
    horizon_units: str | None = None,
    **options: Any,
) -> Any:
    """A variable along a horizon, as an ``xarray.DataArray`` that is NaN where nothing is picked.

    Parameters
    ----------
    survey
        Anything that `open` opens, whose ``options`` are taken too; or an xarray object.
    horizon, base
        A horizon file, or seconds: one number, or one for each trace.
    window
        Seconds on either side of the horizon, or above it and below ``base``.
    statistic
        ``"value"`` (interpolated), ``"mean"``, ``"rms"``, ``"min"``, ``"max"``,
        ``"sum_negative"``, or ``"q"`` for `estimate_q` between the two horizons over ``band``.
        By default the value, or with a window or base the mean. NaN samples are left out.
    frequency
        The slice of a spectral cube.
    horizon_name, base_name, columns, horizon_units
        Which horizon of a file, its columns (``"inline,crossline,time"``; ``-`` skips one) and
        its units (``"ms"``, ``"s"`` or ``"m"``), where the file leaves that open.
    """
    import xarray

    source = open_variable(survey, variable, options).at_frequency(frequency)
    reading = HorizonOptions(horizon_name, columns, horizon_units)
    wanted = extraction(source, horizon, base, window, statistic, reading, base_name, band)
    values = extract(source, wanted)
    coords: dict[str, Any] = dict(zip(source.dims, map(np.asarray, source.lines), strict=True))
    positions = np.full((2, *source.shape), np.nan)
    for part in source.windows(floats=2**20):
        if np.isfinite(values[part]).any():
            positions[(slice(None), *part)] = source.positions(part)
    coords |= {name: (source.dims, one) for name, one in zip(POSITIONS, positions, strict=True)}
    attrs: dict[str, Any] = {
        key: source.attrs[key] for key in ("units", "attribute", "frequency") if key in source.attrs
    }
    if wanted.statistic == "q":
        attrs = {"units": "1"}
    attrs |= {"statistic": wanted.statistic, "description": wanted.description}
    name = "q" if wanted.statistic == "q" else source.variable
    return xarray.DataArray(values, coords, source.dims, name, attrs)


def write_csv(grid: Any, path: Path) -> int:
    """Writes the traces that have a value, and returns how many."""
    index = np.nonzero(np.isfinite(grid.values))
    columns = [grid[name].values[i] for name, i in zip(grid.dims, index, strict=True)]
    columns += [grid[name].values[index] for name in POSITIONS] + [grid.values[index]]
    # Another library's variable may be called anything, and a spreadsheet would run a formula.
    name = "".join(c if c.isascii() and c.isalnum() else "_" for c in str(grid.name))
    formats = ["%.12g"] * (len(columns) - 1) + ["%.8g"]
    with whole_file(path) as file:
        text = io.TextIOWrapper(file, "ascii", newline="\n")
        header = ",".join([*grid.dims, "x", "y", name])
        np.savetxt(text, np.transpose(columns), formats, ",", header=header, comments="")
        text.detach()
    return len(columns[0])
