"""Where an analysis writes; and what it wrote, as the outputs, the summary and the report take it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from geodrought.core.locations import Location
from geodrought.execution.computing import Engine
from geodrought.execution.scratch_dataset import Store
from geodrought.io import stored_results
from geodrought.io.write import datasets, netcdf, zarr_store
from geodrought.plots.layers import Atlas, Layer
from geodrought.workflow.analysis.indexing import CalibratedIndex
from geodrought.workflow.analysis.layers import condition_layers, layer_of, risk_layers


@dataclass(frozen=True)
class ResultFolder:
    """A folder of a run's draft. Its datasets go by their names, whether NetCDF files or Zarr stores."""

    path: Path  # on this machine
    stores: "Location | None"  # the same folder as the workers reach it, if the datasets are Zarr stores

    def __truediv__(self, name: str) -> "ResultFolder":
        """A folder inside this one, which is made."""
        (self.path / name).mkdir(parents=True, exist_ok=True)
        return ResultFolder(self.path / name, self.stores and self.stores / name)

    def write(self, engine: Engine, title: str, stores: Mapping[str, Store]) -> None:
        """``title`` starts the name of the stage."""
        stage = f"{title}: {'NetCDF' if self.stores is None else 'Zarr'}"
        datasets.write_stores(engine, stage, {self._new(name): each for name, each in stores.items()})

    def write_dataset(self, dataset: xr.Dataset, name: str) -> None:
        """For one that is in memory."""
        datasets.write_dataset(dataset, self._new(name))

    def open_whole(self, name: str) -> xr.Dataset:
        return stored_results.open_result(self._location(name))

    def open_maps(self, name: str) -> xr.Dataset:
        return stored_results.open_maps(self._location(name))

    def replace_variable(self, array: xr.DataArray, name: str) -> None:
        if self.stores is None:
            netcdf.replace_variable(array, self.path / f"{name}.nc")
        else:
            zarr_store.replace_variable(array, self._location(name))

    def _location(self, name: str) -> Location:
        """A calibration is the input of later runs, which know it by one name."""
        if self.stores is None or f"{name}.nc" == stored_results.CALIBRATION:
            return self.path / f"{name}.nc"
        return self.stores / f"{name}.zarr"

    def _new(self, name: str) -> Location:
        """A store at a URL leaves an empty folder here, so that it is listed with the rest."""
        if not isinstance(location := self._location(name), Path):
            (self.path / location.name).mkdir()
        return location


@dataclass(frozen=True)
class Results:
    """The maps, and the events of any stations. A saved model that is asked again gives ``risk`` alone."""

    folder: ResultFolder
    conditions: xr.Dataset | None
    risk: xr.Dataset | None
    events: xr.Dataset
    extent: xr.DataArray | None = None  # each class's share of the domain by month, for a report
    index: Store | None = None

    def close(self) -> None:
        for each in filter(None, (self.conditions, self.risk)):
            each.close()

    @property
    def home(self) -> Path:
        return self.folder.path

    @property
    def main(self) -> xr.Dataset:
        """The dataset whose ``status``, ``quality`` and settings speak for the analysis."""
        return next(each for each in (self.risk, self.conditions) if each is not None)

    @cached_property
    def condition_layers(self) -> list[Layer]:
        return [] if self.conditions is None else list(condition_layers(self.conditions))

    @cached_property
    def risk_layers(self) -> list[Layer]:
        return [] if self.risk is None else risk_layers(self.risk)

    @property
    def layers(self) -> list[Layer]:
        if self.risk is None:
            return self.condition_layers + [layer_of(self.main[name]) for name in ("status", "quality")]
        return self.risk_layers + self.condition_layers


@dataclass(frozen=True)
class Change:
    periods: Mapping[str, Results]
    is_own: bool  # whether each is calibrated on itself
    atlas: Atlas


@dataclass(frozen=True)
class ReportedAnalysis:
    """With the settings from which the report's charts are made."""

    index: CalibratedIndex
    event_rules: Mapping[str, Any]  # the arguments of ``find_events``
    return_periods: Sequence[float]
    confidence: float
    parts: list[Results]  # the whole record, then each period that has a folder of its own
    atlases: list[Atlas]  # of those
    change: Change | None

    @property
    def whole(self) -> Results:
        return self.parts[0]

    @property
    def title(self) -> str:
        return self.atlases[0].label
