"""The colours of classes, shared by GeoTIFF colour tables and maps."""

import xarray as xr

from geodrought import metadata

NO_DATA, NOT_FITTED, FINE = "#ececec", "#8c8c8c", "#a6d3a0"
_NAMED = {"no_data": NO_DATA, metadata.NOT_FITTED: NOT_FITTED, "fitted": FINE}
# Paul Tol's muted scheme, which stays distinct to colour-blind readers, and then his light one.
QUALITATIVE = (
    *("#332288", "#ddcc77", "#44aa99", "#cc6677", "#117733", "#aa4499", "#999933", "#882255", "#88ccee"),
    *("#ee8866", "#77aadd", "#eedd88", "#ffaabb", "#44bb99", "#bbcc33", "#99ddff"),
)


def class_colours(array: xr.DataArray) -> dict[int, str]:
    """A colour for each CF flag value. It follows the code, so a class looks the same on every map."""
    if "flag_values" not in array.attrs:
        return {}
    names = metadata.class_names(array)
    return {
        code: _NAMED.get(name, QUALITATIVE[(code - 1) % len(QUALITATIVE)]) for code, name in names.items()
    }
