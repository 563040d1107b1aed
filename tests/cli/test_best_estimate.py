"""The best estimate of a run is the one that Python gives, and is saved with it."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from processes import assert_same_results, stage
from samples import BRIEF, cru_file, rain, vector_file

import geodrought as gd
from geodrought.core.status import Status
from geodrought.workflow.analysis.results import ResultFolder

pytestmark = pytest.mark.filterwarnings("ignore::geodrought.DataWarning")
EVENT = {"duration": 6, "severity": 5}
QUICK = *BRIEF, "--simulated-years", 1000


def assert_answers(risk, model, deficits=None, event=EVENT, years=10):
    """To the precision in which they are stored."""
    expected = {f"best_return_period_{k}": model.return_period(kind=k, **event) for k in ("and", "or")}
    expected |= {f"best_{name}": each for name, each in model.design_event(years).items()}
    expected |= dict((deficits or model).design_deficit(years))
    for name, values in expected.items():
        assert values.notnull().any()
        found = risk[name].squeeze([dim for dim in ("scenario", "return_period") if dim in risk[name].dims])
        np.testing.assert_allclose(found, values, rtol=1e-5, err_msg=name)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The first row has sea, a constant cell, a short record, and 17 years with few droughts."""
    values = rain(40, (3, 4))
    values[:, 0, 0], values[:, 0, 1], values[24:, 0, 2], values[204:, 0, 3] = np.nan, 5, np.nan, np.nan
    return cru_file(tmp_path_factory.mktemp("best") / "pre.nc", values)


@pytest.fixture(scope="module")
def precip(source):
    return gd.open_grid(source).precip.compute()


@pytest.fixture(scope="module")
def zones(source):
    halves = [shapely.box(50, 30, 51, 31.5), shapely.box(51, 30, 52, 31.5)]
    return vector_file(source.with_name("zones.geojson"), halves, name=["west", "east"])


@pytest.fixture(scope="module")
def default(source, zones):
    """With the default best estimate, and so many droughts asked of a copula that one cell lacks them."""
    analysis = {"scale": 3, "fit": {"min_events": 40}, "results": {"scenarios": EVENT, "return_periods": 10}}
    recipe = {"input": {"files": source}, "output": {"maps": False, "zones": zones}, "analysis": analysis}
    gd.run_recipe(recipe, out=source.with_name("out"))
    return source.with_name("out") / "spi_3"


@pytest.fixture(scope="module")
def simulated(precip):
    return gd.simulate(gd.spi, precip, 3)


def test_the_default_is_the_simulation_of_python(default, simulated):
    risk = xr.load_dataset(default / "risk.nc")
    assert_answers(risk, simulated)
    assert risk.best_return_period_and.estimator == risk.design_deficit.estimator == "simulated"
    worst = simulated.return_period(duration=risk.worst_duration, severity=risk.worst_severity)
    np.testing.assert_allclose(risk.best_worst_return_period_and, worst, rtol=1e-5)
    np.testing.assert_array_equal(risk.best_extrapolation_limit, simulated.longest_counted)


def test_it_serves_a_cell_that_the_copula_cannot_and_says_why_others_are_blank(default):
    risk = xr.load_dataset(default / "risk.nc")
    reasons = [Status.NO_DATA, Status.NO_SPREAD, Status.SHORT_CALIBRATION]
    assert risk.status[0].values.tolist() == [*reasons, Status.TOO_FEW_EVENTS]
    assert risk.best_status[0].values.tolist() == [*reasons, Status.FITTED]
    for name in ("best_return_period_and", "best_design_severity", "design_deficit_percent"):
        np.testing.assert_array_equal(risk[name][0].isnull(), risk.best_status != Status.FITTED)
    with rasterio.open(default / "layers/best_return_period_and_d6_s5.tif") as file:
        assert next(file.sample([(51.75, 30.25)])) == risk.best_return_period_and[0, 0, 3].item()


def test_deficits_name_their_window_and_have_zonal_means(default, zones):
    with rasterio.open(default / "layers/design_deficit_t10.tif") as file:
        assert "3-month rain" in file.descriptions[0] and file.units == ("mm",)
    table = pd.read_csv(default / "zones.csv")
    deficits = xr.load_dataset(default / "risk.nc").design_deficit[0]
    np.testing.assert_allclose(table.design_deficit_t10, gd.zonal_mean(deficits, zones), rtol=1e-5)
    np.testing.assert_allclose(table.fitted_share, 4 / 6, atol=0.01)
    np.testing.assert_allclose(table.best_fitted_share, [4 / 6, 5 / 6], atol=0.01)


def test_python_restores_either_model(default, simulated):
    risk = xr.load_dataset(default / "risk.nc")
    for model in (gd.DroughtModel.from_dataset(risk, best=True), gd.SimulatedModel.from_dataset(risk)):
        found = model.design_deficit([20, 200]).drop_vars("crs")
        xr.testing.assert_equal(found, simulated.design_deficit([20, 200]))
    copula = gd.DroughtModel.from_dataset(risk)
    np.testing.assert_allclose(copula.return_period(**EVENT), risk.return_period_and[0], rtol=1e-6)
    assert [name for name in copula.to_dataset().variables if name.startswith("best_")] == []


def test_ask_answers_new_questions_from_the_best_model(command, default, simulated, tmp_path):
    command("ask", default, "--event", "9,8", "--return-period", 70, "--no-maps", "--out", tmp_path)
    before, risk = (xr.load_dataset(folder / "risk.nc") for folder in (default, tmp_path / "spi_3"))
    assert_answers(risk, simulated, event={"duration": 9, "severity": 8}, years=70)
    same = ["best_status", "best_worst_return_period_and", "best_ongoing_return_period_and"]
    xr.testing.assert_identical(risk[same].drop_attrs(deep=False), before[same].drop_attrs(deep=False))
    assert gd.DroughtModel.from_dataset(risk, best=True).estimator == "simulated"


def test_none_gives_only_what_release_0_1_0_did(command, source, default, tmp_path):
    command("run", default.with_name("recipe.toml"), "--best", "none", "--out", tmp_path / "out")
    plain, risk = (xr.load_dataset(folder / "risk.nc") for folder in (tmp_path / "out/spi_3", default))
    pinned = tomllib.loads((Path(__file__).parents[1] / "promise/interface.toml").read_text("utf-8"))
    new = "best", "deficit", "agreement", "deviance"
    old = {fact.split()[0] for fact in pinned["outputs"]["risk.nc"] if not any(word in fact for word in new)}
    assert set(plain.variables) <= old
    assert not [path for path in tmp_path.glob("out/**/*") if any(word in path.name for word in new)]
    xr.testing.assert_equal(plain, risk[list(plain)])
    with pytest.raises(gd.InputError, match="no best model"):
        gd.DroughtModel.from_dataset(plain, best=True)
    assert "no best model" in command("ask", tmp_path / "out", "--no-maps", "--out", tmp_path / "more").stdout


@pytest.mark.long
def test_a_pooled_copula_takes_its_deficits_from_a_simulation(command, source, precip, zones, tmp_path):
    flags = "--best", "pooled", "--pool", "zones", "--zones", zones, "--seed", 5
    command("risk", source, *QUICK, *flags, "--out", tmp_path / "out")
    command("ask", tmp_path / "out", "--return-period", 10, "--no-maps", "--out", tmp_path / "again")
    pooled = gd.fit(gd.find_events(gd.spi(precip, 3)), pool=zones)
    deficits = gd.simulate(gd.spi, precip, 3, pool=zones, years=1000, seed=5)
    for folder in ("out", "again"):
        risk = xr.load_dataset(tmp_path / folder / "spi_3/risk.nc")
        assert_answers(risk, pooled, deficits)
        assert (risk.best_design_severity.estimator, risk.design_deficit.estimator) == ("pooled", "simulated")
    with pytest.raises(gd.InputError, match="pooled"):
        gd.SimulatedModel.from_dataset(risk)


@pytest.mark.long
@pytest.mark.parametrize(("index", "scale"), [("pdsi", 12), ("jdi", 6), ("cdi", 12), ("msdi", 12)])
def test_an_index_without_window_sums_has_the_deficits_of_rain(command, weather, tmp_path, index, scale):
    files = weather("pre tmn tmx runoff")
    flags = "--index", index, "--event", "6,5", "--return-period", 10, "--simulated-years", 1000, "--no-maps"
    command("risk", *files, *flags, "--out", tmp_path)
    risk, values = (xr.load_dataset(next(tmp_path.glob(f"*/{name}.nc"))) for name in ("risk", "index"))
    pooled = gd.fit(gd.find_events(values[next(tmp_path.glob(f"{index}*")).name]), pool=True)
    assert_answers(risk, pooled, gd.simulate(gd.spi, gd.open_grid(*files).precip, scale, years=1000))
    assert risk.design_deficit.window == f"{scale}-month rain"
    assert f"not of {index.upper()}" in risk.design_deficit.long_name


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--index pdsi --best simulated", "not PDSI"),
        ("--pool zones", "--zones"),
        ("--simulated-years 5", "500"),
    ],
)
def test_an_impossible_estimate_is_refused_before_any_work(command, source, tmp_path, flags, cause):
    message = command("risk", source, *flags.split(), "--out", tmp_path / "out", status=2).stderr
    assert cause in message and message.count("Error") == 1 and "Reading" not in message


def test_years_that_repeat_a_climatology_hold_no_worst_or_ongoing_drought(command, tmp_path):
    """The last eight years of one cell repeat a very dry year."""
    values = rain(40, (1, 2))
    values[384:, 0, 0] = np.tile(0.4 * values[:12, 0, 0], 8)
    command("risk", cru_file(tmp_path / "pre.nc", values), *QUICK, "--out", tmp_path)
    filled, whole = (xr.load_dataset(tmp_path / "spi_3/risk.nc").isel(lat=0, lon=n) for n in (0, 1))
    assert filled.worst_year >= 2012 and filled.ongoing_duration > 12
    index = xr.load_dataset(tmp_path / "spi_3/index.nc").spi_3[:384, 0, 0]
    assert filled.best_worst_severity == gd.find_events(index).severity.max()
    assert filled.best_ongoing_return_period_and.isnull() and filled.best_worst_return_period_and < 1000
    assert whole.best_worst_severity == whole.worst_severity


@pytest.mark.long
def test_stations_get_intervals_and_the_periods_of_their_droughts(command, tmp_path):
    rain(40, (2,)).to_pandas().set_axis([*"AB"], axis=1).rename_axis("date").to_csv(
        file := tmp_path / "a.csv"
    )
    flags = "--units", "precip=mm", "--bootstrap", 19, "--pool", "none", "--threshold", -0.3
    command("risk", file, *QUICK, *flags, "--out", tmp_path)
    precip = gd.open_stations(file, units={"precip": "mm"}).precip
    model = gd.simulate(gd.spi, precip, 3, years=1000, pool=False, events={"threshold": -0.3}).bootstrap(19)
    table, events = (pd.read_csv(tmp_path / f"spi_3/{name}.csv") for name in ("risk", "events"))
    for name, bound in model.interval("return_period", **EVENT).items():
        np.testing.assert_allclose(table[f"best_{name}_d6_s5"], bound, rtol=1e-5)
    for name, bound in model.interval("design_deficit", 10).items():
        np.testing.assert_allclose(table[f"{name}_t10"], bound, rtol=1e-5)
    own = events[events.station == "B"]
    years = model.sel(station="B").return_period(duration=own.duration.values, severity=own.severity.values)
    np.testing.assert_allclose(own.best_return_period_and, years, rtol=1e-4)


@pytest.mark.long
@pytest.mark.parametrize("calibration", ["own", "shared"])
def test_periods_have_best_estimates_and_their_change(command, tmp_path, calibration):
    """The second half has a fifth less rain, which only a shared calibration can see."""
    values = rain(60, (2, 2))
    values[360:] *= 0.8
    flags = "--periods", "first-half,second-half", "--period-calibration", calibration
    command("risk", file := cru_file(tmp_path / "pre.nc", values), *QUICK, *flags, "--out", tmp_path)
    change = xr.load_dataset(tmp_path / "spi_3/change/change.nc")
    ratio = change.ratio_best_return_period_and
    assert (change.best_status == Status.FITTED).all()
    if calibration == "shared":
        assert (ratio < 0.5).all()
        return
    later = gd.open_grid(file, period=(2011, 2040)).precip
    risk = xr.load_dataset(tmp_path / "spi_3/2011-2040/risk.nc")
    assert_answers(risk, gd.simulate(gd.spi, later, 3, years=1000))
    assert ((ratio > 0.6) & (ratio < 1.6)).all()


@pytest.mark.long
def test_a_saved_calibration_serves_the_simulation_and_a_short_record_stops_nothing(
    command, source, precip, tmp_path
):
    flags = "--scale", 3, "--period", "1981-2000", "--save-calibration", "--no-maps"
    command("monitor", source, *flags, "--out", saved := tmp_path / "saved")
    for name, period in {"long": "1981-2020", "short": "2001-2001"}.items():
        command("risk", source, *QUICK, "--calibration", saved, "--period", period, "--out", tmp_path / name)
    calibration = xr.load_dataset(saved / "spi_3/calibration.nc")
    model = gd.simulate(gd.spi, precip, 3, calibration=calibration, years=1000)
    assert_answers(xr.load_dataset(tmp_path / "long/spi_3/risk.nc"), model)
    short = xr.load_dataset(tmp_path / "short/spi_3/risk.nc")
    assert (short.best_status != Status.FITTED).all() and short.best_return_period_and.isnull().all()


@pytest.mark.long
@pytest.mark.parametrize("best", ["simulated", "pooled"])
def test_one_cell_has_a_best_estimate(command, tmp_path, best):
    command(
        "risk", cru_file(tmp_path / "pre.nc", rain(40, (1, 1))), *QUICK, "--best", best, "--out", tmp_path
    )
    risk = xr.load_dataset(tmp_path / "spi_3/risk.nc")
    assert 0.5 < (risk.best_return_period_and / risk.return_period_and).item() < 2
    assert 0 < risk.design_deficit_percent.item() < 100


@pytest.mark.long
def test_a_stopped_run_resumes_both_passes_unless_its_zones_changed(command, source, tmp_path, monkeypatch):
    def stopped(out):
        with monkeypatch.context() as patch:
            patch.setattr(ResultFolder, "write", lambda *_: bytes(2**60))
            command(*arguments, out, status=1)

    def draw_border(at):
        vector_file(zones, [shapely.box(50, 30, at, 32), shapely.box(at, 30, 52, 32)], name=["west", "east"])

    zones = tmp_path / "zones.geojson"
    arguments = "risk", source, *QUICK, "--pool", "zones", "--zones", zones, "--out"
    draw_border(51)
    command(*arguments, tmp_path / "expected")
    stopped(tmp_path / "out")
    command(*arguments, tmp_path / "out")
    assert [stage(tmp_path / "out", name)["tasks"] for name in ("index and classes", "and fit")] == [0, 0]
    assert_same_results(tmp_path / "expected", tmp_path / "out")
    stopped(tmp_path / "moved")
    (tmp_path / "zones.geojson").unlink()
    draw_border(51.5)
    command(*arguments, tmp_path / "moved")
    assert stage(tmp_path / "moved", "index and classes")["tasks"] > 0


@pytest.mark.long
def test_few_of_the_best_layers_get_a_png(tmp_path):
    recipe = {"analysis": {"simulated_years": 1000}, "output": {"report": False}}
    gd.run_recipe(recipe, cru_file(tmp_path / "pre.nc", rain(40, (2, 2))), out=tmp_path)
    maps, layers = ({each.stem for each in tmp_path.glob(f"spi_12/{name}/*")} for name in ("maps", "layers"))
    assert {each for each in maps if "deficit" in each} == {
        "design_deficit_t50",
        "design_deficit_percent_t50",
    }
    assert len([each for each in maps if each.startswith("best_")]) == 8
    assert {"design_deficit_t2", "best_design_severity_t100", "best_status"} <= layers
