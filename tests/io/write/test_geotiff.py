import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr

import geodrought as gd


def grid(lats=(10.25, 10.75, 11.25), lons=(-0.75, -0.25, 0.25, 0.75)):
    """Each value spells its own position."""
    lat, lon = xr.DataArray(list(lats), dims="lat"), xr.DataArray(list(lons), dims="lon")
    return (1000 * lat + lon % 360).assign_coords(lat=lat, lon=lon)


@pytest.fixture
def written(tmp_path):
    def write(layer):
        gd.write_geotiff(layer, tmp_path / "layer.tif")
        return rasterio.open(tmp_path / "layer.tif")

    return write


@pytest.mark.parametrize(
    ("layer", "bounds"),
    [
        (grid(), (-1, 10, 1, 11.5)),
        (grid().T[::-1, ::-1].rename(lat="latitude", lon="longitude"), (-1, 10, 1, 11.5)),
        (grid(lons=np.arange(45, 360, 90)), (-180, 10, 180, 11.5)),
        (grid(lons=[0.25, 0.75, 359.25, 359.75]), (-1, 10, 1, 11.5)),
        (grid(lons=[-179.5, 178.5, 179.5]), (178, 10, 181, 11.5)),
        (grid(lats=[10.25]), (-1, 10, 1, 10.5)),
    ],
)
def test_it_is_north_up_with_pixel_centres_on_the_coordinates(written, layer, bounds):
    with written(layer) as file:
        assert file.crs.to_epsg() == 4326 and file.transform.e < 0 and file.bounds == pytest.approx(bounds)
        for (row, column), value in np.ndenumerate(file.read(1)):
            lon, lat = file.xy(row, column)
            assert value == pytest.approx(1000 * lat + lon % 360)


def test_only_nan_is_masked_and_the_description_and_units_are_kept(written):
    layer = grid().assign_attrs(long_name="Return period", units="years")
    layer[0, 0], layer[0, 1] = np.nan, 0
    with written(layer) as file:
        values = file.read(1, masked=True)
        assert values.mask.sum() == 1 and values.mask[-1, 0] and values[-1, 1] == 0
        assert (file.descriptions, file.units) == (("Return period",), ("years",))
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"


@pytest.mark.parametrize(("width", "tile"), [(128, 128), (129, 256), (512, 512)])
def test_a_small_grid_is_one_small_tile(written, width, tile):
    layer = xr.DataArray(np.ones((2, width)), {"lat": [0, 0.1], "lon": np.arange(width) / 10})
    with written(layer) as file:
        assert (file.block_shapes, file.overviews(1)) == ([(tile, tile)], [])
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"


def test_packing_is_not_inherited(written):
    layer = (grid() / 7).assign_attrs(scale_factor=0.1, add_offset=5, _FillValue=-32768)
    layer.encoding = {"dtype": "int16", "scale_factor": 0.1}
    with written(layer) as file:
        assert (file.dtypes, file.scales, file.offsets) == (("float32",), (1,), (0,))
        np.testing.assert_allclose(file.read(1), layer[::-1], rtol=1e-6)


def test_classes_get_a_colour_table_and_overviews_that_invent_none(written):
    codes = np.random.default_rng(0).choice([0, 1, 5], (600, 1100)).astype("i1")
    layer = xr.DataArray(codes, {"lat": np.arange(600) / 10, "lon": np.arange(1100) / 10})
    with written(
        layer.assign_attrs(flag_values=[0, 1, 5], flag_meanings="not_fitted clayton gaussian")
    ) as file:
        assert (file.dtypes, file.nodata) == (("uint8",), 0)
        assert file.colormap(1)[1] != file.colormap(1)[5]
        assert file.overviews(1) and set(np.unique(file.read(1, out_shape=(300, 550)))) == {0, 1, 5}
        assert file.tags()["flag_meanings"] == "not_fitted clayton gaussian"


def test_flags_beyond_16_bits_are_kept(written):
    layer = xr.full_like(grid(), 65536 + 32768 + 1, "i4")
    with written(layer.assign_attrs(flag_masks=[1, 32768, 65536], flag_meanings="a b c")) as file:
        assert (file.read(1, masked=True) == 98305).all()


def test_a_third_dimension_becomes_named_bands(written):
    with written(grid().expand_dims(return_period=[10, 50]).rename("design")) as file:
        assert file.descriptions == ("design, return_period 10", "design, return_period 50")


def test_a_projected_layer_keeps_its_crs(written):
    layer = xr.DataArray(np.ones((2, 2)), {"y": [4e6, 4.001e6], "x": [5e5, 5.01e5]})
    with written(layer.rio.write_crs(32639)) as file:
        assert file.crs.to_epsg() == 32639 and file.bounds == (499_500, 3_999_500, 501_500, 4_001_500)


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (grid(lats=[1, 2, 5]), "unevenly"),
        (grid()[0], "'lat' and 'lon'"),
        (grid().to_dataset(name="a"), "one variable"),
    ],
)
def test_what_is_no_raster_is_refused(tmp_path, layer, message):
    with pytest.raises(gd.InputError, match=message):
        gd.write_geotiff(layer, tmp_path / "layer.tif")
    assert not list(tmp_path.iterdir())
