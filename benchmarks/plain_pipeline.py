"""What a careful user would write without gpuseis: plain_pipeline.py IN.sgy OUT.zarr."""

import sys

import dask
import numpy as np
import segyio
import zarr
from scipy import fft
from zarr.codecs import BloscCodec

INLINES_A_TASK = 4

if __name__ == "__main__":
    source, destination = sys.argv[1:]
    with segyio.open(source) as file:
        shape, dt = (file.ilines.size, file.xlines.size, file.samples.size), segyio.dt(file) / 1e6
    grid = np.geomspace(5, 100, 64, dtype=np.float32)
    length = fft.next_fast_len(shape[2] + round(3.7 / grid[0] / dt))
    ratio = np.fft.rfftfreq(length, dt) / grid[:, None]
    filters = ratio**12 * np.exp(4 * (1 - ratio**3))
    filters = (filters / np.linalg.norm(filters, axis=1, keepdims=True)).astype(np.float32)
    codec = BloscCodec(cname="lz4", clevel=1, shuffle="shuffle")
    chunks = (INLINES_A_TASK, *shape[1:])
    output = zarr.create_array(
        destination, shape=shape, chunks=chunks, dtype="f4", compressors=codec
    )

    def task(first: int) -> None:
        with segyio.open(source, ignore_geometry=True) as file:
            traces = file.trace.raw[first * shape[1] : (first + INLINES_A_TASK) * shape[1]]
        spectra, work = fft.rfft(traces, length), np.zeros((2, grid.size, length), np.complex64)
        for start in range(0, len(traces), 2):
            part = spectra[start : start + 2, None]
            np.multiply(part, filters, out=work[: len(part), :, : filters.shape[1]])
            rows = fft.ifft(work[: len(part)])[..., : shape[2]]
            traces[start : start + 2] = grid[np.abs(rows).argmax(axis=1)]
        output[first : first + INLINES_A_TASK] = traces.reshape(-1, *shape[1:])

    dask.compute(*map(dask.delayed(task), range(0, shape[0], INLINES_A_TASK)), scheduler="threads")
