"""What ``geodrought inspect`` says about a set of files."""

import dask
import numpy as np
import xarray as xr

from geodrought import metadata
from geodrought.io.grids import GridRequest
from geodrought.months import MonthAxis, is_real_calendar, month_label, month_span
from geodrought.workflow.recipe import Input

_GAPS_SHOWN = 5


def describe(given: Input) -> list[str]:
    climate = GridRequest.of(given.files, given.period, given.bbox, given.variables, given.units).open(True)
    months = MonthAxis.of(next(iter(climate.data_vars.values())), "time")
    calendar = "" if is_real_calendar(months.calendar) else f", {months.calendar} calendar"
    lines = ["These data are synthetic."] if metadata.is_synthetic(climate) else []
    lines += [
        f"Period   {month_span(months.numbers)}, {len(months.numbers):,} months{calendar}",
        f"Grid     {climate.sizes['lat']} x {climate.sizes['lon']} cells (lat x lon)",
        *(f"         {_axis(climate[dim])}" for dim in ("lat", "lon")),
        *(
            f"         {dim} has {size} values"
            for dim, size in climate.sizes.items()
            if dim not in ("time", "lat", "lon")
        ),
    ]
    for variable in climate.data_vars.values():
        lines += _variable(variable, months)
    return lines


def _axis(axis: xr.DataArray) -> str:
    steps = np.diff(axis.values)
    if not len(steps):
        return f"{axis.name} {axis.values[0]:g}"
    spacing = (
        f"every {steps.mean():.4g} degrees" if np.ptp(steps) < 0.05 * steps.mean() else "unevenly spaced"
    )
    return f"{axis.name} {axis.values[0]:g} to {axis.values[-1]:g}, {spacing}"


def _variable(variable: xr.DataArray, months: MonthAxis) -> list[str]:
    attrs, valid = variable.attrs, variable.notnull()
    cell_dims = [dim for dim in variable.dims if dim != "time"]
    least, most = variable.fillna(np.inf).min(), variable.fillna(-np.inf).max()
    per_cell, per_month, total, least, most = dask.compute(
        valid.sum("time"), valid.sum(cell_dims), variable.sum(dtype=np.float64), least, most
    )
    found = f"{attrs['source_variable']!r} in {attrs['source_units']}, from {attrs['source']}"
    lines = [f"{variable.name!s:<8} {attrs['long_name']} in {attrs['units']}: {found}"]
    covered = months.numbers[per_month.values > 0]
    if not len(covered):
        return [*lines, "         every value is missing"]
    span = covered[-1] - covered[0] + 1
    absent = [month_label(number) for number in np.setdiff1d(np.arange(covered[0], covered[-1]), covered)]
    with_data, patchy = int((per_cell > 0).sum()), int(((per_cell > 0) & (per_cell < span)).sum())
    gaps = f"{patchy:,} of them with gaps" if patchy else "no gaps"
    mean = float(total / per_cell.sum())
    details = [
        f"{month_span(covered)}; mean {mean:.4g}, from {float(least):.4g} to {float(most):.4g}",
        f"{with_data:,} of {per_cell.size:,} cells have data, {gaps}",
    ]
    if absent:
        more = f" and {len(absent) - _GAPS_SHOWN} more" if len(absent) > _GAPS_SHOWN else ""
        details.append(f"missing everywhere: {', '.join(absent[:_GAPS_SHOWN])}{more}")
    return lines + [f"         {detail}" for detail in details]
