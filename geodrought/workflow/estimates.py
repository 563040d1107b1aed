"""The answers of one estimator in ``risk.nc``, as the summary and the report tell them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import xarray as xr

from geodrought.core.status import Status
from geodrought.frequency import stored_best
from geodrought.plots.layers import number_text
from geodrought.workflow.phrases import (
    SIGNIFICANT,
    doubt_text,
    longest_told,
    median,
    noun,
    record_years,
    share_of,
    year_text,
)
from geodrought.workflow.verdicts import Verdict, verdict_on

_ABSURD = 100  # times the length of the record; chance gives so rare a drought in a few records in 100
_METHODS = {"simulated": "a long simulated record", "pooled": "a copula pooled with its neighbours"}


@dataclass(frozen=True)
class Estimate:
    """Its answers go by the names of the per-cell copula's, without ``best_``."""

    risk: xr.Dataset
    is_best: bool

    def __contains__(self, name: str) -> bool:
        return self._stored(name) in self.risk

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.risk[self._stored(name)]

    def _stored(self, name: str) -> str:
        if name.startswith(stored_best.DEFICITS):
            return name if self.is_best else ""
        return stored_best.BEST + name if self.is_best else name

    @property
    def name(self) -> str:
        return "best estimate" if self.is_best else f"per-{noun(self.risk)} copula"

    @property
    def estimator(self) -> str:
        return str(self["worst_return_period_and"].attrs["estimator"]) if self.is_best else "copula"

    @property
    def method(self) -> str:
        return _METHODS.get(self.estimator, f"each {noun(self.risk)}'s own droughts")

    @cached_property
    def fitted(self) -> xr.DataArray:
        return self["status"] == Status.FITTED

    @property
    def has_several(self) -> bool:
        return int(self.fitted.sum()) > 1

    @property
    def where(self) -> str:
        """Follows a median."""
        return f" at a typical {noun(self.risk)}" if self.has_several else ""

    @cached_property
    def record(self) -> float:
        """The years of a typical one."""
        return record_years(self.risk)

    def verdict(self, name: str, at: Mapping[str, int]) -> Verdict:
        return verdict_on(self.risk, self._stored(name), at)

    def years(self, value: float) -> str:
        return year_text(value, self.record)

    def doubt(self, years: float) -> str:
        return doubt_text(years, self.record)

    def recurs(self, years: xr.DataArray) -> str:
        """Such as 'comes back about every 8.1 years at a typical cell'."""
        usual = median(years)
        how = "has a return period of" if usual > longest_told(self.record) else "comes back about every"
        return f"{how} {self.years(usual)} years{self.doubt(usual)}{self.where}"

    def deficit(self, position: int) -> str:
        """Such as 'The 12-month rain deficit that comes once in 50 years'."""
        attrs, years = self["design_deficit"].attrs, float(self.risk["return_period"][position])
        basis = f" ({attrs['basis']})" if "basis" in attrs else ""
        once = f"once in {number_text(years)} years{self.doubt(years)}"
        return f"The {attrs['window']} deficit{basis} that comes {once}"

    def misfit(self) -> str:
        """A caution, if the worst droughts on record are too often far beyond what this estimate expects."""
        is_absurd = self["worst_return_period_and"] > _ABSURD * self.risk["valid_months"] / 12
        if is_absurd.sum() <= SIGNIFICANT * self.fitted.sum():
            return ""
        where = f" at {share_of(is_absurd, self.fitted)}" if self.has_several else ""
        return (
            f"The worst drought on record{where} is far rarer, by the {self.name}, than such a record is "
            "likely to hold. The model may understate great droughts, or the climate or data have changed."
        )

    def design_event(self, position: int) -> dict[str, float]:
        """The medians for one return period, to two digits; or nothing, if any drought is rarer."""
        names = [name for name in self.risk["variable"].values if f"design_{name}" in self]
        values = {name: self[f"design_{name}"].isel(return_period=position) for name in names}
        if not all(each.notnull().any() for each in values.values()):
            return {}
        return {name: float(f"{median(each):.2g}") for name, each in values.items()}


def estimates(risk: xr.Dataset | None) -> list[Estimate]:
    """Those that have answers anywhere. The first leads."""
    both = () if risk is None else (Estimate(risk, True), Estimate(risk, False))
    return [each for each in both if "status" in each and each.fitted.any()]
