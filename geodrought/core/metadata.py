"""Attributes that results carry: provenance, settings and CF flags."""

import numbers
import re
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from geodrought.core.errors import InputError
from geodrought.core.status import Quality, Status

FORMAT = 1
NOT_FITTED = "not_fitted"
MISSING = "missing"
NO_CLASS = (NOT_FITTED, MISSING)
PALMER = tuple(prefix + name for prefix in ("", "sc") for name in ("pdsi", "phdi", "pmdi", "zindex"))
_version = cache(version)


def stamp() -> dict[str, Any]:
    """What every file says about the program that wrote it."""
    return {"geodrought_format": np.int32(FORMAT), "geodrought_version": _version("geodrought")}


def check_format(subject: str, found: Any) -> None:
    """Refuse what a later version stored. Call it first: nothing else in it need make sense."""
    if isinstance(found, numbers.Real) and float(found) > FORMAT:
        raise InputError(
            f"{subject} has format {found:g}, which needs a newer geodrought. "
            f"Upgrade it: version {_version('geodrought')} reads formats up to {FORMAT}."
        )


def inherited(*parents: xr.DataArray | xr.Dataset) -> dict[str, str]:
    """What a result keeps of its inputs: where the data came from, and whether they are synthetic."""
    kept = {}
    for key in ("source", "synthetic"):
        values = dict.fromkeys(str(parent.attrs[key]) for parent in parents if key in parent.attrs)
        if values:
            kept[key] = "; ".join(values)
    return kept


def number(long_name: str, *parents: xr.DataArray | xr.Dataset, units: str = "1") -> dict[str, Any]:
    """The attributes of a numerical result of ``parents``."""
    return {"long_name": long_name, "units": units} | inherited(*parents)


def which_index(data: xr.DataArray | xr.Dataset) -> dict[str, Any]:
    """Those of the attributes ``index`` and ``scale`` that it has."""
    return {key: data.attrs[key] for key in ("index", "scale") if key in data.attrs}


def is_synthetic(data: xr.DataArray | xr.Dataset) -> bool:
    return data.attrs.get("synthetic") == "true"


def drought_sign(index: xr.DataArray) -> float:
    """−1 for an index that is positive in a drought, as EDDI is, and otherwise 1."""
    return -1.0 if index.attrs.get("drought_side") == "positive" else 1.0


def is_palmer(index: xr.DataArray) -> bool:
    """Palmer's values spread about twice as widely as standardised ones."""
    return str(index.attrs.get("index", index.name)).lower() in PALMER


def index_label(index: str, scale: int | None = None) -> str:
    """Such as SPI-12 or scPDSI."""
    label = re.sub(r"^SC", "sc", index.upper()).replace("ZINDEX", "Z index")
    return label if scale is None else f"{label}-{scale}"


def settings(**values: Any) -> dict[str, Any]:
    """Settings as attributes that NetCDF can hold."""
    return {
        key: str(value).lower() if value is None or isinstance(value, bool) else value
        for key, value in values.items()
    }


def classes(long_name: str, names: Mapping[int, str]) -> dict[str, Any]:
    """CF attributes of an int8 variable whose values stand for ``names``."""
    codes = np.array(list(names), np.int8)
    return {"long_name": long_name, "flag_values": codes, "flag_meanings": " ".join(names.values())}


def class_names(array: xr.DataArray) -> dict[int, str]:
    """The codes or masks of a CF flag variable with their meanings; empty for any other."""
    codes = np.atleast_1d(array.attrs.get("flag_values", array.attrs.get("flag_masks", [])))
    return dict(zip(codes.tolist(), array.attrs.get("flag_meanings", "").split(), strict=False))


def class_text(name: str) -> str:
    return name.replace("_", " ").capitalize()


STATUS = classes("Status of the fit", {status.value: status.name.lower() for status in Status})
QUALITY = {
    "long_name": "Cautions on the results",
    "flag_masks": np.array([flag.value for flag in Quality], np.int32),
    "flag_meanings": " ".join(flag.name.lower() for flag in Quality),
}


def as_quality(flags: xr.DataArray) -> xr.DataArray:
    """With today's type and meanings. Release 0.1.0 stored int16, and masking cells makes flags float."""
    return flags.fillna(0).astype(np.int32).assign_attrs(QUALITY)
