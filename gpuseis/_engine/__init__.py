"""Runs jobs over surveys: blocks, dask, resuming and clusters. It knows no geophysics."""
