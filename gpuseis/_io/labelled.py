"""An xarray array as a source, so that maps, pictures and export take what is in memory too."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuseis import _checks
from gpuseis._io.source import ALL, CUBE, LIST, Block, Source, Vertical, Window, cell_numbers
from gpuseis._io.store import POSITIONS


@dataclass(kw_only=True)
class LabelledSource(Source):
    array: Any

    def values(self, window: Window, samples: slice = ALL) -> NDArray[np.float32]:
        array = self.array
        if self.frequencies:
            array = array.isel({array.dims[-2]: self.frequency_index})
        return np.array(array[(*window, samples)].values, np.float32)

    def positions(self, window: Window) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        if not self.has_positions:
            return super().positions(window)
        x, y = (self.array[name].transpose(*self.dims)[window].values for name in POSITIONS)
        return x, y

    def block(self, window: Window) -> Block:
        positions = self.positions(window) if self.has_positions else None
        return Block(self.values(window), cell_numbers(window, self.shape), None, positions)

    def stamp(self) -> str:
        return ""


def open_labelled(data: Any, variable: str | None) -> LabelledSource:
    """For the dimensions and units that `gpuseis.open` gives."""
    if hasattr(data, "data_vars"):
        names = list(data.data_vars)
        data = data[_checks.choice("variable", variable or names[0], names)]
    dims = CUBE if "inline" in data.dims else LIST
    vertical = "depth" if "depth" in data.dims else "time"
    extra = [name for name in data.dims if name.startswith("frequency")]
    if set(data.dims) != {*dims, *extra, vertical} or vertical not in data.coords:
        raise ValueError(
            f"expected the dimensions (inline, crossline, time) or (trace, time), with time in "
            f"milliseconds, not {data.dims}"
        )
    data = data.transpose(*dims, *extra, vertical).sortby(
        [n for n in dims if n in data.coords] or vertical
    )
    times = data[vertical].values * (1000.0 if data[vertical].attrs.get("units") == "s" else 1.0)
    interval = float(times[-1] - times[0]) / max(times.size - 1, 1) or 1.0
    attrs = dict(data.attrs)
    attrs.setdefault("attribute", data.name)
    return LabelledSource(
        path="the array",
        variable=str(data.name or "amplitude"),
        dims=dims,
        lines=tuple(data[name].values for name in dims),
        vertical=Vertical(times.size, interval, float(times[0]), vertical == "depth"),
        trace_count=math.prod(data.shape[: len(dims)]),
        has_positions=all(
            name in data.coords and data[name].ndim == len(dims) for name in POSITIONS
        ),
        frequencies=tuple(data[extra[0]].values.tolist()) if extra else (),
        attrs=attrs,
        array=data,
    )
