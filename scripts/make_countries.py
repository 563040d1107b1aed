"""Make geodrought/spatial/countries.geojson.gz from Natural Earth's 1:50m countries.

    npm pack world-atlas@2.0.2 && tar xf world-atlas-2.0.2.tgz
    python scripts/make_countries.py package/countries-50m.json

Natural Earth is in the public domain. world-atlas, by Mike Bostock, redistributes version 4.1.0 as TopoJSON.
"""

import gzip
import json
import sys
from pathlib import Path

import numpy as np
import shapely
from shapely.affinity import translate

TARGET = Path(__file__).parent.parent / "geodrought" / "spatial" / "countries.geojson.gz"
WORLD = shapely.box(-180, -90, 180, 90)
DECIMALS = 3


def decode_arcs(topology: dict) -> list[np.ndarray]:
    """TopoJSON stores each arc as steps on an integer grid."""
    transform = topology["transform"]
    return [np.cumsum(arc, axis=0) * transform["scale"] + transform["translate"] for arc in topology["arcs"]]


def ring_area(indices: list[int], arcs: list[np.ndarray]) -> shapely.Geometry:
    """The area inside a ring. Rings are drawn on the sphere, so one may cross 180° or circle the pole."""
    points = np.concatenate([arcs[index] if index >= 0 else arcs[~index][::-1] for index in indices])
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    if abs(points[-1, 0] - points[0, 0]) > 180:
        points = np.vstack([points, [points[-1, 0], -90], [points[0, 0], -90]])
    area = shapely.make_valid(shapely.Polygon(points)).buffer(0)
    return shapely.union_all([translate(area, turn) & WORLD for turn in (-360, 0, 360)]).buffer(0)


def country_area(geometry: dict, arcs: list[np.ndarray]) -> shapely.Geometry:
    parts = []
    for rings in geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]:
        # Antarctica lists the ring around the pole first, so the outline is the largest ring.
        outline, *holes = sorted((ring_area(ring, arcs) for ring in rings), key=lambda ring: -ring.area)
        parts.append(outline - shapely.union_all([hole for hole in holes if hole.bounds[3] > -89]))
    area = shapely.set_precision(shapely.union_all(parts), 10.0**-DECIMALS)
    return shapely.transform(area, lambda points: points.round(DECIMALS))


def main(source: Path) -> None:
    topology = json.loads(source.read_text(encoding="utf-8"))
    arcs = decode_arcs(topology)
    features = [
        {
            "type": "Feature",
            "properties": {"name": geometry["properties"]["name"]},
            "geometry": shapely.geometry.mapping(country_area(geometry, arcs)),
        }
        for geometry in topology["objects"]["countries"]["geometries"]
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":"))
    TARGET.write_bytes(gzip.compress(text.encode(), mtime=0))
    print(f"{len(features)} countries, {TARGET.stat().st_size:,} bytes")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
