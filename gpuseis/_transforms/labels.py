"""Reads the sampling from an xarray's coordinates, and puts coordinates on results."""

from typing import Any

import numpy as np

from gpuseis import _checks

_SAMPLE_AXES = ("time", "depth", "twt", "samples")
_DIVISORS = {"s": 1, "second": 1, "seconds": 1, "km": 1, "us": 1e6}
_DIVISORS |= dict.fromkeys(("ms", "millisecond", "milliseconds", "m", "metres", "meters"), 1000)


def is_labelled(array: object) -> bool:
    return type(array).__module__.partition(".")[0] == "xarray"


def samples_last(array: Any) -> Any:
    if not hasattr(array, "dtype"):
        raise ValueError('give one variable of the dataset, such as dataset["amplitude"]')
    named = [name for name in _SAMPLE_AXES if name in array.dims]
    return array.transpose(..., named[0]) if named else array


def is_depth(array: Any) -> bool:
    return array.dims[-1] == "depth"


def interval_and_start(array: Any, dt: float | None) -> tuple[float | None, float]:
    """In seconds. An axis with no units is in milliseconds unless its step is under 0.05."""
    name = array.dims[-1]
    if name not in array.coords or array.shape[-1] < 2:
        return dt, 0.0
    axis, units = array[name].values, str(array[name].attrs.get("units", "")).lower()
    if axis.dtype.kind in "mM":
        axis = (axis - axis[0] if axis.dtype.kind == "M" else axis) / np.timedelta64(1, "s")
        units = "s"
    step = float(axis[-1] - axis[0]) / (axis.size - 1)
    if step <= 0 or np.abs(axis - axis[0] - step * np.arange(axis.size)).max() > 0.01 * step:
        raise ValueError(f"the {name} axis must rise in even steps")
    if not units:
        divisor = step / dt if dt else 1000 if step >= 0.05 else 1
    else:
        divisor = _DIVISORS[_checks.choice(f"unit of the {name} axis", units, _DIVISORS)]
    found = float(f"{step / divisor:.10g}")
    if dt and abs(found - dt) > 1e-4 * dt:
        raise ValueError(f"dt is {dt:g}, but the {name} axis steps by {found:g}. Leave dt out.")
    return dt or found, float(axis[0]) / divisor


def units_of(units: str, amplitude_units: str | None, depth: bool) -> str:
    """An attribute's declared units, for one input."""
    if units == "amplitude":
        return amplitude_units or units
    return units.replace("Hz", "cycles/km") if depth else units


def labelled(
    like: Any, core: int, data: Any, name: str, units: str, axis: tuple[str, Any] | None
) -> Any:
    """``data`` with the coordinates of ``like``, whose last ``core`` axes made up one member."""
    import xarray

    dims = list(like.dims[:-core])
    if data.ndim > len(dims):
        dims += [axis[0]] if axis else list(like.dims[-core:-1])[: data.ndim - len(dims) - 1]
        dims.append(like.dims[-1])
    kept = set(dims) - {axis[0] if axis else None}
    coords = {key: value.variable for key, value in like.coords.items() if set(value.dims) <= kept}
    if axis:
        attrs = {"units": units_of("Hz", None, is_depth(like))} if axis[0] == "frequency" else {}
        coords[axis[0]] = xarray.Variable(axis[0], np.asarray(axis[1]), attrs)
    units = units_of(units, like.attrs.get("units"), is_depth(like))
    return xarray.DataArray(data, coords, dims, name, {"units": units})
