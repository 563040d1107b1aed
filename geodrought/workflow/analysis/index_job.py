"""What the workers compute from the climate: an index, and the classes and maps in ``conditions.nc``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from geodrought.core import metadata, solar_hijri
from geodrought.core.errors import InputError
from geodrought.core.months import MonthAxis, Years, month_label, years_of
from geodrought.core.status import Quality, Status
from geodrought.events.idle_steps import idle_steps
from geodrought.events.run_theory import summarise
from geodrought.indices.classes import class_frequency, classify
from geodrought.indices.inputs import FLAGS
from geodrought.indices.jdi.index import MONTH
from geodrought.indices.standardized.normality import DISTANCE, ks_distance
from geodrought.recipe.periods import period_text
from geodrought.workflow.analysis.indexing import CalibratedIndex, Observed, variables_for
from geodrought.workflow.analysis.sources import Sources
from geodrought.workflow.phrases import subject_of, titled

CLASS_IN_MONTH, FREQUENCY, DRY = "class_in_month", "class_frequency", "dry_share"
_FEWEST_MONTHS = 12  # for shares of months to mean anything
_ENOUGH_MONTHS = 60  # for a cell to stand for a period; of a short period, half will do


@dataclass(frozen=True)
class IndexJob:
    """Makes ``index``; ``conditions``, if there are ``months`` to map; and ``calibration``, if ``saving``."""

    index: CalibratedIndex
    saving: bool
    years_read: Years | None
    bbox: Sequence[float] | None
    months: Sequence[str | None]  # None is the last
    classes: str | None
    threshold: float | None  # of a dry month, if their share is wanted
    idle: str  # the rule of ``find_events``, for that share
    ks_distance: bool
    period: Years | None = None  # if only a part of the record is wanted
    is_own: bool = False  # whether that period is calibrated on itself, and so sees no other years
    first_pass: Callable[[Observed], Mapping[str, xr.Dataset]] | None = None  # of a best estimate

    def for_period(self, years: Years, is_own: bool, record: MonthAxis) -> "IndexJob":
        """It maps those of the ``months`` that it has, or else its last."""
        held = record.stamped[record.within(years)]
        if not held.size:
            raise InputError(f"the data have no month in the period {period_text(years)}.")
        months = [each for each in self.months if each and record.numbers[record.position(each)] in held]
        index = replace(self.index, calibration=years) if is_own else self.index
        months = months or [month_label(held.max())]
        return replace(self, index=index, saving=False, months=months, period=years, is_own=is_own)

    def __call__(self, inputs: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
        return self.on(Sources.of(inputs))

    def on(self, sources: Sources) -> dict[str, xr.Dataset]:
        name = self.index.settings.name
        if self.period is not None and self.is_own:
            months = MonthAxis.of(next(iter(sources.climate.values())), "input").within(self.period)
            sources = replace(sources, climate=sources.climate.isel(time=months))
        index, calibration, run = self.index.with_companions(sources, self.saving, self.months)
        index = self._as_stored(index, name, sources)
        if self.period is not None:
            index = index.isel(time=MonthAxis.of(index[name], name).within(self.period))
            index = index.assign(_flags_of_period(index, name))
            index.attrs["period"] = period_text(self.period)
        made = {"index": index} | ({"conditions": self._conditions(index, name)} if self.months else {})
        if self.first_pass is not None:
            years = None if self.is_own else self.period
            made |= self.first_pass(Observed(index[name], run or self.index.stand_in(sources), years))
        return made | ({"calibration": calibration} if self.saving else {})

    def _as_stored(self, index: xr.Dataset, name: str, sources: Sources) -> xr.Dataset:
        """With its settings as global attributes."""
        index = index.assign({key: index[key].astype(np.float32) for key in index if key not in FLAGS})
        attrs, months = index[name].attrs, MonthAxis.of(index[name], name)
        first, last = years_of(months.numbers[[0, -1]], months.calendar, self.years_read)
        index.attrs = {key: value for key, value in attrs.items() if key not in ("long_name", "units")}
        index.attrs |= {"title": titled(attrs["long_name"], index), "period": f"{first}-{last}"}
        if self.bbox:
            index.attrs["bbox"] = list(self.bbox)
        used = sources.climate[variables_for(self.index.settings, sources.held)]
        rules = {key: each.attrs.get("daily_rule") for key, each in used.items()}
        reading = [f"{key} is {rule}" for key, rule in rules.items() if rule]
        if reading := reading + ([solar_hijri.LABELLING] if months.is_solar_hijri else []):
            index.attrs["months"] = "\n".join(reading)
        return index

    def _conditions(self, index: xr.Dataset, name: str) -> xr.Dataset:
        values, axis = index[name], MonthAxis.of(index[name], name)
        positions = np.array([axis.position(month) for month in self.months])
        chosen = axis.spread(values).isel(time=positions).rename(time=MONTH)
        labels = [month_label(number) for number in axis.numbers[positions]]
        conditions = index.drop_dims("time")
        conditions[CLASS_IN_MONTH] = classify(chosen, self.classes).assign_coords({MONTH: labels})
        if len(axis.numbers) >= _FEWEST_MONTHS:
            conditions[FREQUENCY] = class_frequency(values, self.classes)
        if self.threshold is not None:
            conditions[DRY] = _dry_share(axis.spread(values), self.threshold, self.idle)
            conditions[DRY].attrs |= metadata.inherited(index)
        if self.ks_distance:
            conditions[DISTANCE] = ks_distance(values)
        title = f"Drought conditions by the {subject_of(index)}"
        conditions.attrs = index.attrs | {"title": title, "classes": self.classes}
        return conditions


def _dry_share(index: xr.DataArray, threshold: float, idle: str) -> xr.DataArray:
    """Of the months that are not idle; 0 if all are. ``index`` is on an unbroken run of months."""
    sign, is_active = metadata.drought_sign(index), index.notnull() & ~idle_steps(index, idle)
    is_dry = (sign * index < threshold).where(is_active).astype(np.float32)
    title = f"Share of dry months (index {'below' if sign > 0 else 'above'} {sign * threshold + 0.0:g})"
    is_enough = index.count("time") >= np.clip(index.sizes["time"] / 2, _FEWEST_MONTHS, _ENOUGH_MONTHS)
    share = summarise(is_dry.rename(time="event"))["mean"].fillna(0).where(is_enough)
    return share.astype(np.float32).assign_attrs(long_name=title, units="1")


def _flags_of_period(index: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    """A cell may have no data in it, or no gap. The other cautions are of the record that calibrates."""
    status, quality = index["status"], index["quality"]
    has_index = MonthAxis.of(index[name], name).spread(index[name]).notnull()
    runs = (has_index & ~has_index.shift(time=1, fill_value=False)).sum("time")
    no_gap = quality & ~quality.dtype.type(Quality.RECORD_HAS_GAPS)
    flags = {
        "status": status.where((runs > 0) | (status != Status.FITTED), np.int8(Status.NO_DATA)),
        "quality": quality.where(runs > 1, no_gap),
    }
    return {key: index[key].copy(data=each.data) for key, each in flags.items()}
