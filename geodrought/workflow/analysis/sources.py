"""What the indices of a recipe are made from: the climate, static maps and saved calibrations."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from geodrought.core.blocks import BLOCK_BYTES
from geodrought.core.geometry import STATION
from geodrought.core.locations import Location, location
from geodrought.core.months import month_label, months_of
from geodrought.execution.computing import Engine
from geodrought.execution.runner import Runner
from geodrought.execution.scratch_dataset import Store
from geodrought.execution.staging import stage
from geodrought.indices.calibration import on_cells_of
from geodrought.io.grids.source_files import read_from
from geodrought.io.grids.static_maps import read_map
from geodrought.io.paths import kind_of
from geodrought.io.request import Request
from geodrought.io.stored_results import open_calibration

CLIMATE, MAP, _SAVED = "climate", "map", "saved"  # how the names of ``Sources.datasets`` start


@dataclass(frozen=True)
class Sources:
    request: Request
    climate: xr.Dataset
    maps: dict[tuple[str, str], xr.DataArray] = field(default_factory=dict)
    saved: dict[str, xr.Dataset] = field(default_factory=dict)
    zones: xr.DataArray | None = None  # each cell's, if a best estimate pools within them

    @classmethod
    def of(cls, datasets: Mapping[str, xr.Dataset]) -> "Sources":
        """From some cells of ``datasets``."""
        sources = cls(Request(()), datasets[CLIMATE])
        for name, dataset in datasets.items():
            kind, _, rest = name.partition("|")
            if kind == MAP:
                quantity, _, path = rest.partition("|")
                sources.maps[path, quantity] = dataset[MAP]
            elif kind == _SAVED:
                sources.saved[rest] = dataset
        return sources

    def datasets(self) -> dict[str, xr.Dataset]:
        """All that an index is made from, on the climate's cells."""
        like = next(iter(self.climate.data_vars.values()))
        found = {CLIMATE: self.climate}
        found |= {f"{_SAVED}|{path}": on_cells_of(each, like) for path, each in self.saved.items()}
        for (path, quantity), each in self.maps.items():
            if quantity != "target":
                found[f"{MAP}|{quantity}|{path}"] = each.to_dataset(name=MAP)
        return found

    @property
    def held(self) -> list[str]:
        """The climate's variables."""
        return [*map(str, self.climate.data_vars)]

    @property
    def files(self) -> list[Location]:
        """Those that may be read lazily, as the user named them."""
        return [*self.request.paths, *map(location, self.saved)]

    @property
    def files_read(self) -> list[Location]:
        """What the lazy arrays really read: local files, temporary copies, and URLs read in place."""
        return [read_from(path) for path in self.files if kind_of(path) != "table"]

    @property
    def values(self) -> Iterator[Any]:
        """What was read from other files: places, maps, zones and a region."""
        yield from (each.values for each in (*self.climate.coords.values(), *self.maps.values()))
        if self.zones is not None:
            yield self.zones.values
        if self.request.region is not None:
            yield self.request.region.shape.wkb

    def variables(self, names: Sequence[str]) -> xr.Dataset:
        """Without the months that only other variables' files brought to the time axis."""
        climate = self.climate[list(names)]
        labels = [month_label(number) for number in months_of(climate["time"].values)]
        first = max(variable.attrs["first_month"] for variable in climate.data_vars.values())
        last = min(variable.attrs["last_month"] for variable in climate.data_vars.values())
        return climate.isel(time=slice(bisect_left(labels, first), bisect_right(labels, last)))

    def number_or_map(self, value: float | str | None, quantity: str) -> float | xr.DataArray | None:
        if not isinstance(value, str):
            return value
        if (value, quantity) not in self.maps:
            self.maps[value, quantity] = read_map(value, self.climate, quantity, self.request.table)
        return self.maps[value, quantity]

    def calibration(self, path: str) -> xr.Dataset:
        if path not in self.saved:
            dataset = open_calibration(location(path))
            if dataset.nbytes <= BLOCK_BYTES:
                dataset.load().close()
            self.saved[path] = dataset
        return self.saved[path]

    def with_stations_of(self, path: str) -> "Sources":
        """With empty records for the stations of a saved calibration that did not report."""
        saved, climate = self.calibration(path), self.climate
        if STATION not in saved.dims or STATION not in climate.dims:
            return self
        if not climate.indexes[STATION].isin(saved.indexes[STATION]).all():  # refused later, by name
            return self
        every = climate.reindex({STATION: saved[STATION].values})
        reported = every[STATION].isin(climate[STATION].values).values
        for name, coord in climate.coords.items():
            if coord.dims == (STATION,) and name != STATION and name in saved.coords:
                values = np.where(reported, every[name].values, saved[name].values)
                every = every.assign_coords({name: every[name].copy(data=values)})
        return replace(self, climate=every)


def staged(sources: Sources, runner: Runner) -> tuple[Engine, dict[str, Store]]:
    """Read the sources once. A map alone, such as of elevation, gives a cell no data."""
    datasets = sources.datasets()
    return stage(runner, datasets, [name for name in datasets if name.startswith(MAP)])
