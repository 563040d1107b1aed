"""Country outlines that travel with the package: Natural Earth 4.1.0 at 1:50m, public domain."""

import gzip
import json
from functools import cache
from importlib import resources

import shapely


@cache
def countries() -> dict[str, shapely.Geometry]:
    """Each country's land by name, in degrees from −180 to 180."""
    packed = resources.files(__package__).joinpath("countries.geojson.gz").read_bytes()
    features = json.loads(gzip.decompress(packed))["features"]
    return {
        feature["properties"]["name"]: shapely.geometry.shape(feature["geometry"]) for feature in features
    }
