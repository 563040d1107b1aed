"""Everything in an analysis's ``conditions.nc``: the classes, and the index's companion maps."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from geodrought import metadata
from geodrought.events import summarise
from geodrought.indices.classes import class_frequency, classify
from geodrought.indices.jdi import MONTH
from geodrought.indices.normality import DISTANCE, ks_distance
from geodrought.months import MonthAxis, month_label
from geodrought.workflow.recipe import Analysis

CLASS_IN_MONTH, FREQUENCY, DRY = "class_in_month", "class_frequency", "dry_share"
_FEWEST_MONTHS = 12  # for shares of months to mean anything
_ENOUGH_MONTHS = 60  # for a cell to stand for a period; of a short period, half will do


def compute_conditions(analysis: Analysis, index: xr.Dataset, months: Sequence[str | None]) -> xr.Dataset:
    """``index`` is that of ``compute_index``. Among ``months``, None is the last."""
    name, classes = analysis.name, analysis.classes
    axis = MonthAxis.of(index[name], name)
    positions = np.array([axis.position(month) for month in months])
    chosen = axis.spread(index[name]).isel(time=positions).rename(time=MONTH)
    labels = [month_label(number) for number in axis.numbers[positions]]
    conditions = index.drop_dims("time")
    conditions[CLASS_IN_MONTH] = classify(chosen, classes).assign_coords({MONTH: labels})
    if len(axis.numbers) >= _FEWEST_MONTHS:
        conditions[FREQUENCY] = class_frequency(index[name], classes)
    if analysis.periods:
        sign, threshold = metadata.drought_sign(index[name]), analysis.events.threshold
        is_dry = (sign * index[name] < threshold).where(index[name].notnull()).astype(np.float32)
        title = f"Share of dry months (index {'below' if sign > 0 else 'above'} {sign * threshold + 0.0:g})"
        attrs = {"long_name": title, "units": "1"} | metadata.inherited(index)
        is_enough = is_dry.count("time") >= np.clip(len(axis.numbers) / 2, _FEWEST_MONTHS, _ENOUGH_MONTHS)
        share = summarise(is_dry.rename(time="event"))["mean"].where(is_enough)
        conditions[DRY] = share.astype(np.float32).assign_attrs(attrs)
    if analysis.ks_distance:
        conditions[DISTANCE] = ks_distance(index[name])
    return conditions
