"""Opens any survey that we can read, for the engine or as a lazy dataset."""

import errno
import os
from dataclasses import fields
from typing import Any

import numpy as np

from gpuseis import _checks
from gpuseis._io import arrays, store
from gpuseis._io.folder import folder_at, is_url, local_path
from gpuseis._io.labelled import open_labelled
from gpuseis._io.segy.reader import open_segy
from gpuseis._io.source import ALL, ReadOptions, Source, grown_shape

Location = str | os.PathLike[str]
READ_OPTIONS = tuple(one.name for one in fields(ReadOptions))


def read_options(given: dict[str, Any]) -> ReadOptions:
    for name in given.keys() - set(READ_OPTIONS):
        raise _checks.unknown("option", name, READ_OPTIONS)
    return ReadOptions(**{name: value for name, value in given.items() if value is not None})


def open_source(location: Location, options: ReadOptions) -> Source:
    if not isinstance(location, str | os.PathLike):
        raise ValueError(f"expected the path of a survey, not a {type(location).__name__}")
    if is_url(location) or os.path.isdir(local_path(location)):
        if options.inline_byte or options.sample_format:
            raise ValueError(f"{location} is not SEG-Y, so it has no header bytes or sample format")
        folder = folder_at(location)
        if is_url(location) and not folder.names():
            raise FileNotFoundError(errno.ENOENT, "No such store", os.fspath(location))
        return arrays.open_zarr(folder, options)
    path = local_path(location)
    if options.variable not in (None, "amplitude"):
        raise ValueError(f"{location} holds only amplitude, not {options.variable!r}")
    with open(path, "rb") as file:
        magic = file.read(6)
    if magic == b"\x93NUMPY":
        return arrays.open_npy(path, options)
    if magic[:2] == b"\x1f\x8b" or magic[:4] == b"PK\x03\x04":
        raise ValueError(f"{location} is a compressed archive; unpack it first")
    return open_segy(path, options)


def open_variable(data: Any, variable: str | None, options: dict[str, Any]) -> Source:
    """One variable of a survey on storage, or of an xarray object."""
    if hasattr(data, "dims"):
        return open_labelled(data, variable)
    return open_source(data, read_options(options | {"variable": variable}))


class _LazyArray:
    """The samples (``coordinate`` None), or x or y, read when dask slices them."""

    def __init__(self, source: Source, coordinate: int | None) -> None:
        self._source, self._coordinate = source, coordinate
        is_samples = coordinate is None
        self.shape = (*source.shape, source.vertical.samples) if is_samples else source.shape
        self.dtype = np.dtype(np.float32 if is_samples else np.float64)
        self.ndim = len(self.shape)

    def __getitem__(self, key: tuple[Any, ...]) -> Any:
        key = (*key, *[ALL] * (self.ndim - len(key)))
        chosen = [np.arange(size)[part] for part, size in zip(key, self.shape, strict=True)]
        if not all(one.size for one in chosen):
            return np.empty([one.size for one in chosen if one.ndim], self.dtype)
        box = tuple(slice(int(one.min()), int(one.max()) + 1) for one in chosen)
        if self._coordinate is None:
            values: Any = self._source.values(box[:-1], box[-1])
        else:
            values = self._source.positions(box)[self._coordinate]
        return values[tuple(slice(None, None, p.step) if isinstance(p, slice) else 0 for p in key)]


def open_dataset(path: Location, **options: Any) -> Any:
    """Opens a survey as a lazy ``xarray.Dataset``; the samples are ``dataset["amplitude"]``.

    ``path`` is a SEG-Y file, a zarr store (ours, MDIO's or segysak's; local or an fsspec URL) or
    a ``.npy`` file. A store of attributes has one variable for each. Time is in milliseconds.

    Parameters
    ----------
    inline_byte, crossline_byte
        Where the line numbers are in the trace headers, counting from 1, if they are not found.
    interval, start_time
        In seconds (kilometres for depth), in place of what the file says.
    sample_format
        A SEG-Y format code, in place of what the file says.
    domain
        ``"depth"`` labels the vertical axis in metres.
    scan_all
        Read every trace header even of a large file that looks regular.
    variable
        Which array of another library's store holds the samples.
    allow_unfinished
        Open a store whose run has not finished; what is not yet computed is NaN.
    """
    import dask.array
    import xarray

    source = open_source(path, read_options(options))
    vertical = source.vertical
    axis = xarray.Variable(vertical.name, vertical.values, {"units": vertical.units})
    if isinstance(source, arrays.ZarrSource) and store.root_attributes(source.folder):
        stored = source.axis_names[-1]
        dataset = xarray.open_zarr(source.folder.zarr_store(), consolidated=False, zarr_format=3)
        dataset = (
            dataset.chunk({stored: -1})
            .drop_vars(stored)
            .rename_dims({} if stored == vertical.name else {stored: vertical.name})
        )
        return dataset.assign_coords({vertical.name: axis})

    block = grown_shape(source.shape, 2**22 // vertical.samples, source.tile)

    def lazy(coordinate: int | None) -> Any:
        array = _LazyArray(source, coordinate)
        meta = np.empty((0,) * array.ndim, array.dtype)
        return dask.array.from_array(
            array, (*block, -1)[: array.ndim], False, fancy=False, meta=meta
        )

    coords: dict[str, Any] = dict(zip(source.dims, map(np.asarray, source.lines), strict=True))
    coords[vertical.name] = axis
    if source.has_positions:
        coords |= {name: (source.dims, lazy(i)) for i, name in enumerate(store.POSITIONS)}
    units = {"units": source.attrs["units"]} if "units" in source.attrs else {}
    return xarray.Dataset({"amplitude": ((*source.dims, vertical.name), lazy(None), units)}, coords)
