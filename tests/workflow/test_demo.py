import numpy as np
import pytest
import rasterio
import xarray as xr

import geodrought as gd
from geodrought.workflow.demo import synthetic_climate


def test_the_climate_is_seeded_seasonal_dry_in_the_south_east_and_coherent():
    rain = synthetic_climate()["pre"].pre
    xr.testing.assert_identical(rain, synthetic_climate()["pre"].pre)
    tabriz, near, zahedan = (
        rain.sel(lat=a, lon=b, method="nearest") for a, b in ((38.1, 46.3), (37.6, 46.8), (29.5, 60.9))
    )
    assert tabriz.mean() > 3 * zahedan.mean()
    assert tabriz[0::12].mean() > 5 * tabriz[6::12].mean()
    likeness = np.corrcoef([gd.spi(place, 3)[2:] for place in (tabriz, near, zahedan)])[0]
    assert likeness[1] > 0.9 and likeness[2] < 0.3


@pytest.mark.long
def test_the_demo_runs_the_pipeline_and_says_synthetic_everywhere(command, tmp_path):
    assert "synthetic" in command("demo", "--out", tmp_path).stdout
    for name in ("index.nc", "risk.nc"):
        assert "synthetic" in xr.load_dataset(tmp_path / "spi_12" / name).title
    layers = sorted((tmp_path / "spi_12/layers").glob("*.tif"))
    for path in layers:
        with rasterio.open(path) as file:
            assert "synthetic" in file.descriptions[0]
    maps = {path.stem for path in (tmp_path / "spi_12/maps").iterdir()}
    wet = {
        f"class_frequency_{name}" for name in ("near_normal", "moderately_wet", "very_wet", "extremely_wet")
    }
    alone = {f"return_period_{name}" for name in ("duration_d6", "duration_d12", "duration_d24")}
    alone |= {f"return_period_severity_s{severity}" for severity in (5, 10, 25)}
    notable = ("severity", "return_period_or", "return_period_kendall")
    repeats = {f"{prefix}_{name}" for prefix in ("worst", "ongoing") for name in notable} | {"worst_duration"}
    undrawn = {"copula_theta", "spearman_rho", "pearson_r", *wet, *alone, *repeats}
    sizes = ("design_deficit", "design_deficit_percent", "best_design_duration", "best_design_severity")
    undrawn |= {f"{name}_t{years}" for name in sizes for years in (2, 5, 10, 25, 100)}
    undrawn |= {"best_return_period_or_d6_s5", "best_return_period_or_d24_s25", "best_status"}
    assert maps == {path.stem for path in layers} - undrawn
    assert "synthetic" in command("inspect", *(tmp_path / "input").iterdir()).stdout
