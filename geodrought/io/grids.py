"""Open CRU and other CF NetCDF grids as one lazy dataset."""

import glob
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import xarray as xr

from geodrought import metadata
from geodrought.errors import InputError, check_choice, check_years, warn
from geodrought.io.axes import decode_time, find_axes
from geodrought.io.joining import Part, join
from geodrought.io.source_files import open_netcdf
from geodrought.io.variables import ROLES, recognise, undecided, units_of
from geodrought.io.window import Box, Selection, check_box, read_window, select_cells
from geodrought.months import Years, month_numbers, month_span
from geodrought.units import convert

FilePath: TypeAlias = str | os.PathLike[str]


def open_grid(
    *paths: FilePath | Iterable[FilePath],
    period: Years | None = None,
    bbox: Sequence[float] | None = None,
    variables: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """Open monthly NetCDF grids lazily, as one dataset on (time, lat, lon).

    Its variables are ``precip`` and ``pet`` in mm a month, and ``tmean``, ``tmin`` and ``tmax`` in °C, as
    far as the files hold them. Latitudes and longitudes rise, and the time axis has every month.

    Parameters
    ----------
    *paths
        Files or wildcard patterns: different variables, different years, or both. They may be gzipped.
    period
        First and last year to keep.
    bbox
        West, south, east and north edges around the cell centres to keep. The box may cross 180°.
    variables
        The name in the files of a variable that is not recognised, such as ``{"precip": "rr1"}``.
    units
        Units that replace the files' own, such as ``{"precip": "mm/day"}``.
    """
    return GridRequest.of(paths, period, bbox, variables, units).open()


@dataclass(frozen=True)
class GridRequest:
    """The checked arguments of ``open_grid``."""

    paths: tuple[Path, ...]
    period: Years | None = None
    box: Box | None = None
    variables: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    required: Collection[str] = tuple(ROLES)  # unknown units in any other variable only leave it out

    @classmethod
    def of(
        cls,
        paths: Iterable[FilePath | Iterable[FilePath]],
        period: Years | None,
        bbox: Sequence[float] | None,
        variables: Mapping[str, str] | None,
        units: Mapping[str, str] | None,
    ) -> "GridRequest":
        for argument, table in (("variables", variables or {}), ("units", units or {})):
            if not isinstance(table, Mapping):
                raise InputError(f"{argument} must be a dictionary, such as {{'precip': {table!r}}}.")
            for role in table:
                check_choice("variable", role, ROLES)
        years = None if period is None else check_years("period", period)
        return cls(
            expand(paths), years, None if bbox is None else check_box(bbox), variables or {}, units or {}
        )

    def open(self, as_stored: bool = False) -> xr.Dataset:
        """With ``as_stored``, blocks follow the files' layout, so that one pass inflates each byte once."""
        parts: list[Part] = []
        passed_over: dict[Path, _NothingToUse] = {}
        names: dict[str, None] = {}
        for path in self.paths:
            try:
                file = open_netcdf(path)
                names |= dict.fromkeys(map(str, file.data_vars))
                parts += self._parts(path, file, as_stored)
            except _NothingToUse as error:
                passed_over[path] = error
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        for role, name in self.variables.items():
            check_choice(f"variable for {role} in {listing(self.paths)}:", name, names)
        if not parts:
            reasons = (f"{path}: {reason}" for path, reason in passed_over.items())
            raise InputError(next(reasons, f"{listing(self.paths)}: no usable variable."))
        for path, reason in passed_over.items():
            if not isinstance(reason, _OutsidePeriod):
                warn(f"Left out {path}: {str(reason).splitlines()[0]}")
        climate = join(parts)
        for role in set(self.units) - set(climate.data_vars):
            warn(f"Units were given for {role}, which the input does not hold.")
        years = climate["time"].dt.year.values[[0, -1]]
        if self.period and (years[0] > self.period[0] or years[1] < self.period[1]):
            asked = "-".join(map(str, self.period))
            warn(f"The period {asked} reaches beyond the data; {years[0]}-{years[1]} is used.")
        return climate if as_stored else climate.chunk(time=-1).unify_chunks()

    def _parts(self, path: Path, file: xr.Dataset, as_stored: bool) -> list[Part]:
        axes = find_axes(file)
        dims = {axis.dims[0] for axis in axes.values()}
        fields = {
            str(name): variable
            for name, variable in file.data_vars.items()
            if dims <= set(variable.dims) and variable.dtype.kind in "fiu"
        }
        if not fields:
            raise _NothingToUse("no variable in it varies with time, latitude and longitude.")
        roles = recognise(fields, self.variables)
        if not roles:
            raise _NothingToUse(undecided("precip", fields))
        selections = self._months(file, axes["time"]), *select_cells(axes["lat"], axes["lon"], self.box)
        parts = []
        for role, name in roles.items():
            try:
                stated = units_of(fields[name], role, self.units.get(role), str(path))
            except InputError as error:
                if role in self.required or len(roles) == len(self.paths) == 1:
                    raise
                warn(f"Left out a variable of {path}: {error}")
                continue
            array = read_window(path, fields[name], selections, ROLES[role].lowest, as_stored)
            if name == "pev" and fields[name].attrs.get("units") == "m":
                array = -array  # ECMWF counts upward fluxes as negative
            array = convert(array.assign_attrs(units=stated), ROLES[role].units, role)
            synthetic = metadata.is_synthetic(file) or metadata.is_synthetic(fields[name])
            parts.append(Part(path, role, name, stated, synthetic, array))
        return parts

    def _months(self, file: xr.Dataset, time: xr.DataArray) -> Selection:
        dates = decode_time(file, time)
        numbers = month_numbers(dates)
        positions = np.argsort(numbers)
        if self.period:
            years = numbers[positions] // 12
            positions = positions[(years >= self.period[0]) & (years <= self.period[1])]
            if not len(positions):
                asked = "-".join(map(str, self.period))
                raise _OutsidePeriod(f"it covers {month_span(numbers)}, and {asked} lies outside that.")
        return Selection(str(time.dims[0]), positions, xr.Variable("time", dates[positions]))


class _NothingToUse(InputError):
    """A sound file with no part in this request: an error only if every file is one."""


class _OutsidePeriod(_NothingToUse):
    """Left out at the user's own wish, so it needs no warning."""


def expand(paths: Iterable[FilePath | Iterable[FilePath]]) -> tuple[Path, ...]:
    """Each file once, with wildcards expanded: Windows shells and recipes leave that to the program."""
    files: dict[Path, Path] = {}
    for item in paths:
        if isinstance(item, xr.Dataset | xr.DataArray):
            raise InputError(
                "open_grid takes paths. Data that are already open can go straight to spi or pet."
            )
        for given in (
            [item] if isinstance(item, str | os.PathLike) or not isinstance(item, Iterable) else item
        ):
            if not isinstance(given, str | os.PathLike):
                raise InputError(f"An input must be the path of a file, not {given!r}.")
            path = Path(given).expanduser()
            matches = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
            for match in [Path(match) for match in matches] or [path]:
                files.setdefault(match.resolve(), match)
    if not files:
        raise InputError("No input file was given.")
    return tuple(files.values())


def listing(paths: Sequence[Path]) -> str:
    """A few file names, for a message."""
    return ", ".join(map(str, paths[:3])) + (f" and {len(paths) - 3} more" if len(paths) > 3 else "")
