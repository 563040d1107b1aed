"""The flags that say which index to compute and what to make of it: a recipe's ``[[analysis]]``."""

from collections.abc import Mapping, Sequence
from typing import Any

from geodrought.cli.flags import MANY, ONE, Table, among, given

INDEX: Table = {
    "calibration": (
        ONE,
        "1961-1990|FILE",
        "Years to fit the index on, all by default; or a saved calibration, or a run's folder of them.",
    ),
    "distribution": (
        ONE,
        "NAME",
        "SPI: gamma, pearson3, empirical. SPEI: log-logistic, gev, pearson3. SRI: lognormal, gamma.",
    ),
    "pet": (ONE, "METHOD", "thornthwaite, hargreaves or penman-monteith; by default any PET in the input."),
    "elevation": (ONE, "METRES|FILE", "Penman-Monteith: a number or a map; the stations' own by default."),
    "wind_height": (float | None, "METRES", "Penman-Monteith: the wind's height; 10 unless the file says."),
    "awc": (ONE, "MM|FILE", "Palmer: the soil's water capacity, as a number or a map; 150 by default."),
    "jdi_copula": (ONE, "NAME", "JDI: empirical (the default) or gaussian, which has no floor."),
    "components": (
        MANY,
        "INDEX",
        "CDI: an index to join, such as spei or spi_3. Repeat it; spi, sri and pdsi by default.",
        "--component",
    ),
}
CONDITIONS: Table = {
    "classes": (ONE, "SCHEME", "Drought classes: standard, mckee, usdm or palmer."),
    "months": (
        MANY,
        "2010-08",
        "A month to map classes for; the last by default. May be repeated.",
        "--month",
    ),
}
OUTPUT: Table = {
    "interpolate": (ONE, "METHOD", "Make rasters from stations: idw or kriging."),
    "resolution": (float | None, "DEGREES", "The pixel size of those rasters."),
    "zones": (ONE, "FILE", "Polygons to summarise the results over."),
    "zone_field": (ONE, "FIELD", "The attribute that names the zones."),
}


def analysis_section(
    indices: Sequence[str] | None, scales: Sequence[str] | None, shared: Mapping[str, Any]
) -> dict[str, Any]:
    section = among(shared, {**INDEX, **CONDITIONS}) | given(index=indices or None, scale=scales or None)
    for key in {"index", "scale", "components", "months"} & set(section):
        section[key] = [part.strip().lower() for text in section[key] for part in text.split(",")]
    if "scale" in section:
        section["scale"] = [int(part) if part.isdecimal() else part for part in section["scale"]]
    return section
