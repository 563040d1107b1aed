"""What the indices of a recipe are made from: the climate, static maps and saved calibrations."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from geodrought import metadata
from geodrought.blocks import BLOCK_BYTES
from geodrought.errors import FileError, InputError, quoted
from geodrought.geometry import STATION
from geodrought.indices.pet import pet_variables
from geodrought.indices.saved import on_cells_of
from geodrought.io.request import Request
from geodrought.io.roles import WEATHER
from geodrought.io.static_maps import read_map
from geodrought.months import month_label, months_of
from geodrought.workflow.index_settings import IndexSettings

CALIBRATION = "calibration.nc"
CLIMATE, MAP, _SAVED = "climate", "map", "saved"  # how the names of ``Sources.datasets`` start
_FOR_PET = ("pet", "tmin", "tmax", "tmean")
_LACKING = {
    "precip": (
        "precipitation",
        "Add a precipitation file, or name the variable with --variable precip=NAME.",
    ),
    "runoff": ("runoff or river flow", "Add a file of it, or name the variable with --variable runoff=NAME."),
    "soil_moisture": ("soil moisture or runoff", "Add a file of either, or name it with --variable."),
}


@dataclass(frozen=True)
class Sources:
    request: Request
    climate: xr.Dataset
    maps: dict[tuple[str, str], xr.DataArray] = field(default_factory=dict)
    saved: dict[str, xr.Dataset] = field(default_factory=dict)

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
    def files(self) -> list[Path]:
        """Those that may be read lazily."""
        return [*self.request.paths, *(Path(path).expanduser() for path in self.saved)]

    @property
    def values(self) -> Iterator[Any]:
        """What was read from other files: places, maps and a region."""
        yield from (each.values for each in (*self.climate.coords.values(), *self.maps.values()))
        if self.request.region is not None:
            yield self.request.region.shape.wkb

    def variables(self, names: Sequence[str]) -> xr.Dataset:
        """Without the months that only other variables' files brought to the time axis."""
        climate = self.climate[list(names)]
        labels = [month_label(number) for number in months_of(climate["time"].values)]
        first = max(variable.attrs["first_month"] for variable in climate.data_vars.values())
        last = min(variable.attrs["last_month"] for variable in climate.data_vars.values())
        return climate.isel(
            time=slice(np.searchsorted(labels, first), np.searchsorted(labels, last, side="right"))
        )

    def number_or_map(self, value: float | str | None, quantity: str) -> float | xr.DataArray | None:
        if not isinstance(value, str):
            return value
        if (value, quantity) not in self.maps:
            self.maps[value, quantity] = read_map(
                Path(value).expanduser(), self.climate, quantity, self.request.table
            )
        return self.maps[value, quantity]

    def calibration(self, path: str) -> xr.Dataset:
        if path not in self.saved:
            dataset = open_saved(Path(path).expanduser())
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


def open_saved(path: Path) -> xr.Dataset:
    if not path.is_file():
        raise FileError(f"{path}: no such saved calibration. Calibration years are written as 1961-1990.")
    return open_own(path, "calibration")


def open_own(path: Path, kind: str) -> xr.Dataset:
    """A calibration or a model that a run saved, lazily, in blocks of whole stored chunks."""
    try:
        file = xr.open_dataset(
            path, engine="netcdf4", cache=False, decode_times=False, decode_timedelta=False
        )
    except (OSError, ValueError):
        raise FileError(f"{path}: a saved {kind} is a NetCDF file, and this is none or is damaged.") from None
    lazy = file.copy(data={name: _in_blocks(each) for name, each in file.data_vars.variables.items()})
    lazy.set_close(file.close)
    return lazy


def _in_blocks(variable: xr.Variable) -> Any:
    if variable.dtype.kind not in "fiu" or not variable.ndim:
        return variable.values
    stored = variable.encoding.get("chunksizes")
    chunks = da.core.normalize_chunks("auto", variable.shape, BLOCK_BYTES, variable.dtype, stored)
    return variable.chunk(chunks).data


def for_indices(request: Request, indices: Sequence[IndexSettings]) -> Request:
    """A request that insists on the variables that ``indices`` may use, and seeks any unusual ones."""
    required, extra = set(), set()
    for settings in indices:
        required |= {_leading(settings), *(_FOR_PET if settings.pet else ())} - {None}
        extra |= {"hargreaves": {"dtr"}, "penman-monteith": set(WEATHER)}.get(settings.pet or "", set())
        extra |= {"soil_moisture", "runoff"} if settings.index == "msdi" else set()
    return replace(request, required=[str(role) for role in required], extra=sorted(extra))


def _leading(settings: IndexSettings) -> str | None:
    return {"sri": "runoff", "eddi": None}.get(settings.index, "precip")


def needed_variables(settings: IndexSettings, held: Collection[str]) -> list[str]:
    """The climate variables that an index is made from: its records, and then those of its PET."""
    if settings.components:
        lacks = []
        for component in settings.components:
            try:
                needed_variables(component, held)
            except InputError as error:
                lacks.append(f"\n  {error}")
        if lacks:
            raise InputError(
                f"the composite of {quoted(each.name for each in settings.components)} cannot be made."
                f"{''.join(lacks)}\nOr choose other indices, as with --component spi_3 --component spi_12 "
                "or a recipe's components."
            )
        return [name for component in settings.components for name in needed_variables(component, held)]
    label, names = metadata.index_label(settings.index), [name for name in [_leading(settings)] if name]
    if settings.index == "msdi":
        names.append("runoff" if "runoff" in held and "soil_moisture" not in held else "soil_moisture")
    for name in names:
        if name not in held:
            subject, advice = _LACKING[name]
            raise InputError(f"{label} needs {subject}, but the input holds only {quoted(held)}. {advice}")
    try:
        return names + (pet_variables(settings.pet, held) if settings.pet else [])
    except InputError:
        if settings.pet not in ("auto", "thornthwaite"):
            raise
        raise InputError(
            f"{label} needs {'PET or ' * (settings.pet == 'auto')}temperature, but the input holds only "
            f"{quoted(held)}. Add a file that has it."
        ) from None
