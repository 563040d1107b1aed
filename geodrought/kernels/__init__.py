"""Compiled per-cell code: plain arrays in and out, no xarray and no files."""
