"""Synthetic inputs for the tests."""

import warnings

import numpy as np
import pandas as pd
import shapely
import xarray as xr

# Made up. The servers that the tests start take these.
S3_KEYS = {"AWS_ACCESS_KEY_ID": "synthetic-key-id", "AWS_SECRET_ACCESS_KEY": "synthetic-secret-key"}
# Flags for a run with few layers, since writing those takes most of its time.
BRIEF = "--scale", 3, "--event", "6,5", "--return-period", 10, "--no-maps"
NO_BEST = "--best", "none"  # halves the time of a run that is about something else


def series(values, start="1981-01", **attrs):
    """Monthly values along the first axis; further axes become lat and lon."""
    values = np.asarray(values, float)
    coords = {"time": pd.date_range(start, periods=len(values), freq="MS")}
    for dim, first, size in zip(("lat", "lon"), (30.25, 50.25), values.shape[1:], strict=False):
        coords[dim] = first + 0.5 * np.arange(size)
    return xr.DataArray(values, coords, list(coords), attrs=attrs)


def rain(years=40, cells=(), seed=0, start="1981-01"):
    """Gamma rain with a seasonal cycle."""
    season = 20 + 12 * np.cos(np.arange(12 * years) * np.pi / 6)
    noise = np.random.default_rng(seed).gamma(2.5, 1.0, (12 * years, *cells))
    return series(noise * season.reshape(-1, *[1] * len(cells)), start)


def demand(years=40, cells=(), seed=7, start="1981-01"):
    """PET that peaks in the dry season."""
    season = 55 - 40 * np.cos(np.arange(12 * years) * np.pi / 6)
    noise = np.random.default_rng(seed).lognormal(0, 0.15, (12 * years, *cells))
    return series(noise * season.reshape(-1, *[1] * len(cells)), start)


def moving_index(years, scale, cells=(), seed=0):
    """A standard normal moving sum of white noise."""
    noise = np.random.default_rng(seed).standard_normal((12 * years + scale - 1, *cells))
    sums = np.lib.stride_tricks.sliding_window_view(noise, scale, axis=0).sum(axis=-1)
    return series(sums / np.sqrt(scale), "1901-01")


def events(valid_months=1200, **variables):
    """An events dataset of one cell."""
    columns = {name: ("event", np.asarray(values, float)) for name, values in variables.items()}
    return xr.Dataset(columns | {"valid_months": valid_months})


def cru_dataset(values=None, name="pre", units="mm/month"):
    """CRU's layout: stamps on the 16th, float32, a station count, and by default sea in the first cell."""
    if values is None:
        values = rain(40, (3, 4))
        values[:, 0, 0] = np.nan
    values = values.astype("f4").assign_coords(time=values["time"] + np.timedelta64(15, "D"))
    dataset = xr.Dataset({name: values.assign_attrs(units=units), "stn": xr.ones_like(values, "i4")})
    dataset["stn"].attrs = {}
    dataset["lat"].attrs["units"], dataset["lon"].attrs["units"] = "degrees_north", "degrees_east"
    return dataset


def cru_file(path, values=None, name="pre", units="mm/month", **options):
    cru_dataset(values, name, units).to_netcdf(path, **options)
    return path


def noticed(function, *arguments, **options):
    """The result, with the warnings that came with it as ``attrs["notices"]``."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result.assign_attrs(notices="\n".join(str(each.message) for each in caught))


def vector_file(path, shapes, crs="EPSG:4326", **fields):
    """A GeoJSON file, or another kind by its ending, with ``shapes`` given in degrees."""
    import pyogrio.raw
    import pyproj

    move = pyproj.Transformer.from_crs(4326, crs or 4326, always_xy=True).transform
    moved = shapely.transform(shapely.segmentize(shapes, 0.01), move, interleaved=False)
    columns = [np.array(values, object if isinstance(values[0], str) else None) for values in fields.values()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a missing CRS
        pyogrio.raw.write(
            path, shapely.to_wkb(moved), columns, list(fields), crs=crs, geometry_type=moved[0].geom_type
        )
    return path


def snapshot(folder):
    """Every file and folder below ``folder``, with the files' contents."""
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}
