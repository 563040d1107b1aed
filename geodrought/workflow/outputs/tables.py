"""The tables of a run: of its stations and their droughts, and of any zones."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse

from geodrought.core import metadata, solar_hijri
from geodrought.core.geometry import STATION
from geodrought.core.months import month_label, months_of
from geodrought.core.status import Status
from geodrought.execution.computing import Engine
from geodrought.execution.scratch_dataset import Positions, Store
from geodrought.frequency.stored_best import BEST, STATUS
from geodrought.indices.classes import Classes
from geodrought.io.write.tables import day_texts, long_table, write_csv, write_geopackage
from geodrought.plots.layers import Atlas, Layer, members
from geodrought.spatial.drought_extent import as_shares
from geodrought.spatial.zones import DROUGHT_CLASS, ZONE, Weights, class_areas
from geodrought.workflow.analysis.results import Results
from geodrought.workflow.phrases import index_label

_ABOUT = ("station_id", "station_name", "lat", "lon", "elevation")


def write_station_files(results: Results, is_solar_hijri: bool) -> None:
    folder = results.home
    if results.conditions is not None:
        write_csv(_layer_table(results.conditions, results.condition_layers), folder / "conditions.csv")
    if results.events:
        write_csv(_event_table(results.events, is_solar_hijri), folder / "events.csv")
    if results.risk is not None:
        write_csv(_layer_table(results.risk, results.risk_layers), folder / "risk.csv")
    write_geopackage(_layer_table(results.main, results.layers), folder / "stations.gpkg", "stations")


def write_station_layers(atlas: Atlas) -> None:
    """A table that is named after its folder."""
    table = _layer_table(atlas.main, atlas.layers)
    write_csv(table, atlas.home / f"{atlas.home.name}.csv")
    write_geopackage(table, atlas.home / "stations.gpkg", "stations")


def _cell_dims(data: xr.DataArray) -> list[str]:
    return [STATION, *(str(dim) for dim in data.dims if dim not in (STATION, "event"))]


def _event_table(events: xr.Dataset, is_solar_hijri: bool) -> pd.DataFrame:
    dims = [*_cell_dims(events["duration"]), "event"]
    numbered = events.assign_coords(event=np.arange(1, events.sizes["event"] + 1))
    found = np.nonzero(events["duration"].transpose(*dims).notnull().values)
    rows = numbered.isel({dim: xr.Variable("row", at) for dim, at in zip(dims, found, strict=True)})
    table = pd.DataFrame({name: rows[name].values for name in (*dims, *events.data_vars)})
    for name in ("start", "end"):
        table[name] = day_texts(rows[name]).values
        if is_solar_hijri and len(table):
            months = months_of(rows[name].values) - solar_hijri.OFFSET
            table[f"solar_hijri_{name}"] = [*map(month_label, months)]
    return table


def _layer_table(risk: xr.Dataset, layers: Iterable[Layer]) -> pd.DataFrame:
    """A row for each station, with a column for each layer. Classes are given by name."""
    columns = {name: risk[name].reset_coords(drop=True) for name in _ABOUT if name in risk.coords}
    status = risk["status"]
    columns |= {"status": status, "status_name": _named(status)}
    if (quality := risk.get("quality")) is not None:
        masks = metadata.class_names(quality).items()
        cautions = np.vectorize(lambda bits: " ".join(name for mask, name in masks if bits & mask), [object])
        columns |= {"quality": quality, "cautions": quality.copy(data=cautions(quality.values))}
    columns |= {"valid_months": risk["valid_months"]} if "valid_months" in risk else {}
    for layer in layers:
        is_class = "flag_values" in layer.array.attrs
        columns.setdefault(layer.name, _named(layer.array) if is_class else layer.array)
    data = xr.Dataset({name: column.reset_coords(drop=True) for name, column in columns.items()})
    return long_table(data, [*_cell_dims(status)])


def _named(classes: xr.DataArray) -> xr.DataArray:
    return classes.copy(data=np.vectorize(metadata.class_names(classes).get, [object])(classes.values))


def write_zone_means(atlas: Atlas, weights: Weights) -> None:
    risk = atlas.main
    layers = {layer.name: layer.array for layer in atlas.layers if layer.drawn and layer.kind.zonal_mean}
    means = weights.mean(xr.Dataset(layers))
    table = xr.Dataset({"area_km2": means["area"].variable})
    for prefix in (each for each in ("", BEST) if each + STATUS in risk):
        fitted = weights.mean(risk[prefix + STATUS] == Status.FITTED).fillna(0)
        share = fitted * xr.Variable(ZONE, weights.areas.sum(axis=1)) / means["area"]
        table[f"{prefix}fitted_share"] = share.round(4).variable
    table = table.assign(means.reset_coords(drop=True))
    write_csv(long_table(table, [ZONE, *members(risk["status"])]), atlas.home / "zones.csv")


def write_zone_classes(store: Store, scheme: str, weights: Weights, engine: Engine, folder: Path) -> None:
    """``store`` holds only the index."""
    index = next(iter(store.like.data_vars.values()))
    extra = [dim for dim in index.dims if dim not in (*store.places.dims, "time")]
    like = weights.class_shares(index, scheme).transpose(ZONE, *extra, "time", DROUGHT_CLASS)
    by_cell, classes, areas = weights.areas.tocsc(), Classes.of(index, scheme), np.zeros(like.shape)

    def summary_at(cells: Positions) -> Callable[[xr.Dataset], tuple[NDArray[Any], NDArray[Any]]]:
        dims = [store.places.packed, *extra, "time"]
        return partial(_class_areas, classes, by_cell[:, cells].tocsr(), dims)

    for zones, found in engine.summaries(f"{index_label(store.like)}: classes by zone", summary_at, store):
        areas[zones] += found
    shares = like.copy(data=as_shares(areas)).round(6).to_dataset(DROUGHT_CLASS)
    write_csv(long_table(shares, [ZONE, *extra, "time"]), folder / "zone_classes.csv")


def _class_areas(
    classes: Classes, areas: sparse.csr_array, dims: list[Hashable], part: xr.Dataset
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The zones that have any of these cells, and the area of each class in them."""
    values = next(iter(part.data_vars.values())).transpose(*dims).values
    zones = np.flatnonzero(np.diff(areas.indptr))
    return zones, class_areas(classes, areas[zones], values)
