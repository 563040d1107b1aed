"""What ``geodrought inspect`` says about a set of files."""

from dataclasses import replace
from typing import Any

import dask
import numpy as np
import xarray as xr
from dask.utils import format_bytes

from geodrought.core import geometry, metadata
from geodrought.core.errors import blaming, counted, some_of
from geodrought.core.geometry import STATION
from geodrought.core.months import MonthAxis, is_real_calendar, month_label, month_span
from geodrought.core.status import Quality
from geodrought.indices.quality_flags import screen
from geodrought.io.grids.window import INFLATED
from geodrought.io.opening import open_climate
from geodrought.io.paths import listing
from geodrought.io.stations.reader import READING
from geodrought.io.variables.known_variables import EXTRA
from geodrought.recipe.schema import Input
from geodrought.workflow import phrases
from geodrought.workflow.phrases import noun

_INDENT = " " * 9
_STATIONS_LISTED = 100
_SCREENED_BYTES = 2**28  # screening needs whole records, which a larger grid would have to be restaged for
_READ_WHOLE = 2**29  # values of one variable to unpack: more than CRU's globe has
_SAMPLED, _MOST_BLOCKS = 2**27, 12  # values of all larger variables together, and blocks of each
_LARGEST_BLOCK = 2**28  # bytes to unpack; reading takes about three times that in memory


def describe(given: Input) -> list[str]:
    request = replace(given.request(), extra=EXTRA)
    climate = open_climate(request, as_stored=True)
    with blaming(listing(request.paths)):
        return _lines(climate)


def _lines(climate: xr.Dataset) -> list[str]:
    first = next(iter(climate.data_vars.values()))
    months, is_stations = MonthAxis.of(first, "time"), STATION in climate.dims
    large = [name for name, each in climate.items() if each.encoding.get(INFLATED, 0) > _READ_WHOLE]
    if is_stations or (climate.nbytes <= _SCREENED_BYTES and not large):
        climate = climate.compute()
    calendar = "" if is_real_calendar(months.calendar) else f", {months.calendar} calendar"
    lines = ["These data are synthetic."] if metadata.is_synthetic(climate) else []
    for line in climate.attrs.get(READING, "").splitlines():
        lines.append(_INDENT + line.strip() if line.startswith(" ") else f"File     {line}")
    lines.append(f"Period   {month_span(months.numbers)}, {len(months.numbers):,} months{calendar}")
    lines += _network(climate) if is_stations else _grid(climate)
    others = [dim for dim in first.dims if dim not in ("time", *geometry.place_dims(climate))]
    lines += [f"{_INDENT}{dim} has {climate.sizes[dim]} values" for dim in others]
    for variable in climate.data_vars.values():
        is_large = variable.name in large
        details = _sample(variable, _SAMPLED // len(large)) if is_large else _values(variable, months)
        rule = [variable.attrs["daily_rule"]] if "daily_rule" in variable.attrs else []
        lines += [_origin(variable), *(_INDENT + detail for detail in rule + details)]
    if is_stations:
        lines += _each_station(climate[first.name], months)
    return lines


def _grid(climate: xr.Dataset) -> list[str]:
    y, x = geometry.grid_dims(climate)
    lines = [f"Grid     {climate.sizes[y]} x {climate.sizes[x]} cells ({y} x {x})"]
    details = [_axis(climate[dim]) for dim in (y, x)]
    if not geometry.is_lat_lon(climate):
        crs = geometry.own_crs(climate)
        method = crs and crs.coordinate_operation and crs.coordinate_operation.method_name
        name = crs and (method if crs.name in ("undefined", "unknown") else crs.name)
        details += [f"CRS: {name or 'none; each cell has its own latitude and longitude'}", _extent(climate)]
    return lines + [_INDENT + detail for detail in details]


def _extent(climate: xr.Dataset) -> str:
    lat, lon = climate["lat"], climate["lon"]
    return ", ".join(f"{each.name} {float(each.min()):g} to {float(each.max()):g}" for each in (lat, lon))


def _axis(axis: xr.DataArray) -> str:
    steps = np.diff(axis.values)
    if not len(steps):
        return f"{axis.name} {axis.values[0]:.9g}"
    units = str(axis.attrs.get("units", "")).partition("_")[0]
    is_even = np.ptp(steps) < 0.05 * steps.mean()
    spacing = f"every {steps.mean():.5g} {units}" if is_even else "unevenly spaced"
    return f"{axis.name} {axis.values[0]:.7g} to {axis.values[-1]:.7g}, {spacing}"


def _network(climate: xr.Dataset) -> list[str]:
    stations = f"Stations {counted(climate.sizes[STATION], 'station')}"
    if placed := int(climate["lat"].notnull().sum()):
        return [f"{stations}, {placed:,} with coordinates: {_extent(climate)}"]
    return [f"{stations}, no coordinates (see --locations)"]


def _origin(variable: xr.DataArray) -> str:
    attrs = variable.attrs
    ours, theirs = (f" in {attrs[key]}" if attrs[key] else "" for key in ("units", "source_units"))
    height = f" at {attrs['height']:g} m" if "height" in attrs else ""
    found = f"{attrs['source_variable']!r}{theirs}, from {attrs['source']}"
    return f"{variable.name!s:<8} {attrs['long_name']}{height}{ours}: {found}"


def _sample(variable: xr.DataArray, budget: int) -> list[str]:
    """From a few blocks, which unpack to about ``budget`` values."""
    data = variable.data
    cost = variable.encoding[INFLATED] / data.npartitions
    if cost * data.itemsize > _LARGEST_BLOCK:
        return [f"not sampled, since its smallest part unpacks to {format_bytes(cost * data.itemsize)}"]
    # Multiples of irrational numbers spread evenly along every axis, and do not follow the seasons.
    strides = 2 ** (1 / np.arange(2, data.ndim + 2))
    shares = np.outer(np.arange(np.clip(budget // cost, 1, _MOST_BLOCKS)), strides) % 1
    size, count, total, least, most = 0, 0, 0.0, np.inf, -np.inf
    for place in np.unique((shares * data.numblocks).astype(int), axis=0).tolist():
        block = data.blocks[tuple(place)].compute(scheduler="synchronous")
        size, block = size + block.size, block[~np.isnan(block)]
        count, total = count + block.size, total + block.sum(dtype=np.float64)
        least, most = block.min(initial=least), block.max(initial=most)
    found = f"mean {total / count:.4g}, from {least:.4g} to {most:.4g}; " if count else ""
    return [
        f"too large to read whole, so this is from a sample of {100 * size / data.size:.2g} % of the values",
        f"{found}{100 - 100 * count / size:.3g} % of the sample is missing",
    ]


def _values(variable: xr.DataArray, months: MonthAxis) -> list[str]:
    valid = variable.notnull()
    cell_dims = [dim for dim in variable.dims if dim != "time"]
    least, most = variable.fillna(np.inf).min(), variable.fillna(-np.inf).max()
    per_cell, per_month, total, least, most = dask.compute(
        valid.sum("time"), valid.sum(cell_dims), variable.sum(dtype=np.float64), least, most
    )
    covered = months.numbers[per_month.values > 0]
    if not len(covered):
        return ["every value is missing"]
    absent = [month_label(number) for number in np.setdiff1d(np.arange(covered[0], covered[-1]), covered)]
    if variable.chunks:
        patchy, cautions = (per_cell > 0) & (per_cell < covered[-1] - covered[0] + 1), []
    else:
        quality = screen(variable, str(variable.name), months.calibration(None))
        patchy = (quality & Quality.RECORD_HAS_GAPS.value) > 0
        cautions = phrases.cautions(quality & ~Quality.RECORD_HAS_GAPS.value)
    gaps = f"{int(patchy.sum()):,} of them with gaps" if patchy.any() else "no gaps"
    mean = float(total / per_cell.sum())
    return [
        f"{month_span(covered)}; mean {mean:.4g}, from {float(least):.4g} to {float(most):.4g}",
        f"{int((per_cell > 0).sum()):,} of {per_cell.size:,} {noun(variable)}s have data, {gaps}",
        *([f"missing everywhere: {some_of(absent)}"] if absent else []),
        *cautions,
    ]


def _each_station(variable: xr.DataArray, months: MonthAxis) -> list[str]:
    """Names come last, since a terminal does not align every script."""
    lines = ["", f"{'lat':>8} {'lon':>9}  first    last     missing     mean  station ({variable.name})"]
    typical: Any = variable.mean([dim for dim in variable.dims if dim not in ("time", STATION)])
    for place in range(min(variable.sizes[STATION], _STATIONS_LISTED)):
        record = typical.isel({STATION: place})
        covered = months.numbers[record.notnull().values]
        lat, lon = ("-" if record[name].isnull() else f"{float(record[name]):.3f}" for name in ("lat", "lon"))
        span = f"{'no data':<34}"
        if len(covered):
            missing, mean = covered[-1] - covered[0] + 1 - len(covered), float(record.mean())
            span = f"{month_label(covered[0])}  {month_label(covered[-1])}  {missing:>7} {mean:>8.1f}"
        keys = [key for key in (STATION, "station_id", "station_name") if key in record.coords]
        names = dict.fromkeys(record[key].item() for key in keys)
        lines.append(f"{lat:>8} {lon:>9}  {span}  {', '.join(filter(None, names))}")
    more = variable.sizes[STATION] - _STATIONS_LISTED
    return [*lines, f"and {more:,} more"] if more > 0 else lines
