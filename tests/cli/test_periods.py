import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conventions import cf_errors
from samples import BRIEF, NO_BEST, cru_file, rain

import geodrought as gd

# Sixty years that dry out, and a cell that reports only in the second half.
RAIN = (rain(60, (2, 3), start="1961-01") * np.linspace(1.25, 0.75, 720)[:, None, None]).astype("f4")
RAIN[:360, 0, 0] = np.nan
FIRST, SECOND = slice("1961", "1990"), slice("1991", "2020")


@pytest.fixture(scope="module")
def drying(tmp_path_factory):
    return cru_file(tmp_path_factory.mktemp("periods") / "pre.nc", RAIN)


@pytest.fixture(scope="module")
def shared(command, drying):
    out = drying.parent / "shared"
    result = command("risk", drying, *BRIEF, *NO_BEST, "--periods", "first-half,second-half", "--out", out)
    return out / "spi_3", result.stdout


@pytest.fixture(scope="module")
def own(command, drying):
    out = drying.parent / "own"
    periods = "--periods", "all,last-30", "--period-calibration", "own"
    command("monitor", drying, "--scale", 3, "--no-maps", *periods, "--out", out)
    return out / "spi_3"


def years_of(index):
    return gd.fit(gd.find_events(index)).return_period(duration=6, severity=5).values


@pytest.mark.long
def test_shared_periods_are_slices_of_one_index_and_the_change_is_their_ratio(shared):
    folder, summary = shared
    index, change = gd.spi(RAIN, 3), xr.load_dataset(folder / "change/change.nc").squeeze()
    before, after = (years_of(index.sel(time=span)) for span in (FIRST, SECOND))
    for name, expected in (("1961-1990", before), ("1991-2020", after)):
        risk = xr.load_dataset(folder / name / "risk.nc")
        assert (risk.period, risk.calibration) == (name, "1961-2020")
        np.testing.assert_allclose(risk.return_period_and.squeeze(), expected, rtol=1e-3)
    np.testing.assert_allclose(change.ratio_return_period_and, after / before, rtol=2e-3)
    dry = (index < 0).where(index.notnull())
    rise = dry.sel(time=SECOND).mean("time") - dry.sel(time=FIRST).mean("time")
    np.testing.assert_allclose(change.change_dry_share, rise, atol=1e-6)
    assert "shorter at 5 of 5 cells fitted in both" in summary and "can be chance" in summary


def test_a_cell_with_no_data_in_a_period_says_so(shared):
    for name in ("1961-1990/risk.nc", "change/change.nc"):
        assert xr.load_dataset(shared[0] / name).status.values.ravel().tolist() == [1, 0, 0, 0, 0, 0]


@pytest.mark.long
def test_a_gap_and_a_scrap_of_record_belong_to_their_period(command, tmp_path):
    values = RAIN[:, 1:].copy()
    values[100:103, 0, 0], values[:340, 0, 1] = np.nan, np.nan
    file, periods = cru_file(tmp_path / "pre.nc", values), "first-half,second-half"
    command("monitor", file, "--scale", 3, "--periods", periods, "--no-maps", "--out", tmp_path)
    for name, gaps in (("1961-1990", [16, 0, 0]), ("1991-2020", [0, 0, 0])):
        assert (
            xr.load_dataset(tmp_path / "spi_3" / name / "conditions.nc").quality[0] & 16
        ).values.tolist() == gaps
    change = xr.load_dataset(tmp_path / "spi_3/change/change.nc").squeeze()
    for layer in (change.change_dry_share, change.change_class_frequency[0]):
        assert layer.notnull().values.tolist() == [True, False, True]


def test_the_periods_share_their_colours(shared):
    name = "layers/return_period_and_d6_s5.qml"
    styles = {(shared[0] / each / name).read_text() for each in ("", "1961-1990", "1991-2020")}
    assert len(styles) == 1


def test_a_period_on_its_own_calibration_is_a_run_on_those_years(own):
    alone = gd.spi(RAIN.sel(time=SECOND), 3)
    np.testing.assert_allclose(xr.load_dataset(own / "1991-2020/index.nc").spi_3, alone, atol=1e-5)
    assert not (own / "1961-2020").exists(), "the whole record is not written twice"


def test_overlapping_calibrations_are_compared_class_by_class(own):
    bounds = [-2, -1.5, -1, 1, 1.5, 2]
    long = np.digitize(gd.spi(RAIN, 3)[362:], bounds)
    short = np.digitize(gd.spi(RAIN.sel(time=SECOND), 3)[2:], bounds)
    change = xr.load_dataset(own / "change/change.nc").squeeze()
    np.testing.assert_allclose(change.class_disagreement, (long != short).mean(axis=0), atol=1e-6)
    table = pd.read_csv(own / "change/class_table.csv").select_dtypes("number")
    np.testing.assert_array_equal(table, np.bincount((7 * long + short).ravel(), minlength=49).reshape(7, 7))


@pytest.mark.parametrize("name", ["index.nc", "1961-1990/conditions.nc"])
def test_a_grid_s_files_follow_cf(shared, name):
    assert cf_errors(shared[0] / name) == []


@pytest.mark.long
def test_the_risk_and_its_change_follow_cf(command, drying, tmp_path):
    command(
        "risk",
        drying,
        *BRIEF,
        *NO_BEST,
        "--periods",
        "all,last-30",
        "--period-calibration",
        "own",
        "--out",
        tmp_path,
    )
    for name in ("1991-2020/risk.nc", "change/change.nc"):
        assert cf_errors(tmp_path / "spi_3" / name) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--periods", "1961-1990"], "two or more"),
        (["--periods", "1901-1930,all"], "1901-1930 lies"),
        (["--periods", "all,1961-2020"], "both 1961-2020"),
        (["--periods", "all,recent"], "not 'recent'"),
        (["--periods", "all,last-5", "--period-calibration", "own"], "needs ten years"),
        (["--period-calibration", "own"], "without periods"),
    ],
)
def test_periods_that_cannot_be_used_are_refused(command, drying, tmp_path, options, message):
    assert message in command("risk", drying, *options, "--out", tmp_path / "out", status=2).stderr
    assert not (tmp_path / "out").exists()
