"""What a recipe may say. Flags build one too, so both ways run the same code."""

import re
from collections import Counter
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, model_validator

from geodrought.core import metadata
from geodrought.core.arguments import check_number, check_whole, check_years
from geodrought.core.errors import InputError, quoted, warn
from geodrought.core.locations import location
from geodrought.core.months import Years, check_month
from geodrought.events import run_theory as events
from geodrought.events.idle_steps import IDLE_RULES
from geodrought.frequency.simulation.steps import check_years as check_simulated_years
from geodrought.indices.classes import check_scheme
from geodrought.indices.standardized.normality import FITTED_INDICES
from geodrought.io.request import CHOICES, COLUMNS, Request, check_crs, check_encoding
from geodrought.io.variables.known_variables import ROLES
from geodrought.recipe import best_settings
from geodrought.recipe.best_settings import BEST_OPTIONS, NONE, POOLED
from geodrought.recipe.field_types import Listed, Names, Section, checked, listed, one_of
from geodrought.recipe.frequency_settings import Fit, Questions, check_places, is_pair
from geodrought.recipe.index_settings import IndexSettings, check_calibration
from geodrought.recipe.periods import CALIBRATIONS, check_periods
from geodrought.spatial import interpolation
from geodrought.spatial.regions import Box, check_box

_FILE_ENDINGS = (".nc", ".tif", ".tiff", ".csv", ".xlsx", ".png", ".html", ".gpkg")


def _crs(value: Any) -> str:
    check_crs(value)
    return str(value)


def _label(text: str) -> str:
    if not re.fullmatch(r'(?![. ])[^\x00-\x1f/\\:*?"<>|]+(?<![. ])', text) or text.lower().endswith(".toml"):
        raise InputError(f"A label names a folder: use letters, digits, '_' and '-', not {text!r}.")
    return text


def _chart_places(value: Any) -> list[Any]:
    """Stations by name or code, and points."""
    places = [value] if is_pair(value) and abs(value[0]) <= 90 else listed(value)
    return [str(each) if type(each) in (str, int) else check_places([each])[0] for each in places]


def _folder(text: str) -> str:
    if text.lower().endswith(_FILE_ENDINGS) and not location(text).exists():
        raise InputError(
            f"The results are a folder of files, and {text!r} is the name of one file. "
            "Name a folder; `geodrought index` writes an index alone to a file."
        )
    return text


Role = Annotated[str, one_of("variable", ROLES)]


class Input(Section):
    files: Names = []
    model: str | None = None
    demo: Annotated[str, one_of("kind of demo data", ("grid", "stations"))] | None = None
    period: Annotated[Years, checked(check_years, "period")] | None = None
    bbox: Annotated[Box, checked(check_box)] | None = None
    region: Names | None = None
    locations: str | None = None
    variables: dict[Role, str] = {}
    units: dict[Role, str] = {}
    crs: Annotated[str, BeforeValidator(_crs)] | None = None
    max_absent_days: Annotated[int, checked(check_whole, "max_absent_days", least=0)] | None = None
    columns: dict[Annotated[str, one_of("column", COLUMNS)], str] = {}
    missing_values: Annotated[list[str | float], Listed] = []
    encoding: Annotated[str, checked(check_encoding)] | None = None
    decimal: Annotated[str, one_of("decimal", CHOICES["decimal"])] | None = None
    date_order: Annotated[str, one_of("date_order", CHOICES["date_order"])] | None = None
    calendar: Annotated[str, one_of("calendar", CHOICES["calendar"])] | None = None
    water_year: Annotated[str, one_of("water_year", CHOICES["water_year"])] | None = None
    unreadable: Annotated[str, one_of("unreadable", CHOICES["unreadable"])] | None = None
    duplicates: Annotated[str, one_of("duplicates", CHOICES["duplicates"])] | None = None
    absent_days: Annotated[str, one_of("absent_days", CHOICES["absent_days"])] | None = None

    def request(self) -> Request:
        return Request.of(self.files, **self.model_dump(exclude={"files", "model", "demo"}))


class Output(Section):
    folder: Annotated[str, AfterValidator(_folder)] | None = None
    format: Annotated[str, one_of("format", ("netcdf", "zarr"))] | None = None
    maps: StrictBool = True
    report: StrictBool | None = None
    charts_at: Annotated[list[str | list[float]], BeforeValidator(_chart_places)] = []
    fixed_colours: StrictBool = False
    interpolate: Annotated[str, one_of("interpolation method", interpolation.METHODS)] | None = None
    resolution: Annotated[float, checked(interpolation.check_resolution)] | None = None
    zones: str | None = None
    zone_field: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, needed in (("resolution", "interpolate"), ("zone_field", "zones")):
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise InputError(f"{key} has no effect without {needed}.")
        self.report = self.maps if self.report is None else self.report
        return self


class Diagnostics(Section):
    trend: StrictBool = True
    homogeneity: StrictBool = True
    series: Names | None = None

    @model_validator(mode="after")
    def _has_a_test(self) -> Self:
        if not (self.trend or self.homogeneity):
            raise InputError("Without trend or homogeneity there is nothing to test. Remove the section.")
        return self


class Events(Section):
    threshold: Annotated[float, checked(check_number, "threshold")] = 0.0
    onset: Annotated[float, checked(check_number, "onset")] | None = None
    from_onset: StrictBool = False
    min_duration: Annotated[int, checked(check_whole, "min_duration", least=1)] = 1
    merge_gap: Annotated[int, checked(check_whole, "merge_gap", least=0)] = 0
    severity: Annotated[str, one_of("severity", events.SEVERITIES)] = "deficit"
    idle: Annotated[str, one_of("rule for idle months", IDLE_RULES)] = "skip"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        events.check_onset(self.threshold, self.onset, self.from_onset)
        return self


class Analysis(IndexSettings):
    label: Annotated[str, AfterValidator(_label)] | None = None
    calibration: Annotated[Years | str, BeforeValidator(check_calibration)] | None = None
    save_calibration: StrictBool = False
    periods: Annotated[list[Years | str], BeforeValidator(check_periods)] | None = None
    period_calibration: Annotated[str, one_of("calibration of periods", CALIBRATIONS)] | None = None
    classes: str | None = None
    months: Annotated[list[Annotated[str, checked(check_month, "A month")]], Listed] | None = None
    ks_distance: StrictBool = False
    risk: StrictBool = True
    best: Annotated[str, one_of("best estimate", best_settings.ESTIMATORS)] | None = None
    pool: Annotated[float | str, BeforeValidator(best_settings.check_pool)] | None = None
    simulated_years: Annotated[int, checked(check_simulated_years, name="simulated_years")] | None = None
    events: Events = Field(default_factory=Events)
    fit: Fit = Field(default_factory=Fit)
    results: Questions = Field(default_factory=Questions)

    @property
    def folder(self) -> str:
        return self.label or self.name

    @property
    def spans(self) -> list[Years]:
        """The periods, once the record has resolved them."""
        return [each for each in self.periods or () if not isinstance(each, str)]

    @property
    def has_best(self) -> bool:
        return self.best != NONE

    @model_validator(mode="after")
    def _resolve_best(self) -> Self:
        if not self.risk and self.best not in (None, NONE):
            raise InputError("best has no effect with risk = false.")
        self.best = best_settings.estimator_for(
            self.best if self.risk else NONE, self.index, self.fit.variables
        )
        if self.has_best:
            self.pool = self.pool or best_settings.AUTO
        elif unused := [key for key in BEST_OPTIONS if getattr(self, key) is not None]:
            raise InputError(f"{unused[0]} has no effect without a best estimate. Remove it.")
        if (self.best, self.pool) == (POOLED, NONE):
            raise InputError(
                f"The best estimate of {metadata.index_label(self.index)} is 'pooled' here, so pool cannot "
                "be 'none'. For each cell's own copula alone, set best to 'none'."
            )
        return self

    @model_validator(mode="after")
    def _resolve_analysis(self) -> Self:
        self.classes = check_scheme(self.classes, self.index in metadata.PALMER)
        self.months = sorted(set(self.months)) if self.months else None
        if self.ks_distance and self.index not in FITTED_INDICES:
            raise InputError(f"'ks_distance' applies to {quoted(FITTED_INDICES)} only. Remove it.")
        if self.period_calibration and not self.periods:
            raise InputError("period_calibration has no effect without periods.")
        self.period_calibration = self.period_calibration or (CALIBRATIONS[0] if self.periods else None)
        if not self.risk and (unused := {"events", "fit", "results"} & self.model_fields_set):
            raise InputError(f"[analysis.{min(unused)}] has no effect with risk = false.")
        if self.results.scenarios is None and self.events.threshold < 0 and self.events.severity == "deficit":
            warn("The default scenarios suit a threshold of 0, not a lower one. Choose some with --event.")
        self.results.resolve(self.fit.variables, self.typical_scale, self.index in metadata.PALMER)
        return self


class Recipe(Section):
    format: Annotated[int, checked(check_whole, "format", least=1)] = metadata.FORMAT
    description: str | None = None
    references: Names | None = None
    input: Input = Field(default_factory=Input)
    compare: Input | None = None
    diagnostics: Diagnostics | None = None
    output: Output = Field(default_factory=Output)
    analysis: Annotated[list[Analysis], Listed] = Field(default_factory=lambda: [Analysis()], min_length=1)

    @model_validator(mode="after")
    def _distinct_folders(self) -> Self:
        folders = Counter(analysis.folder.casefold() for analysis in self.analysis)
        if self.compare is not None and (self.compare.model or not (self.compare.files or self.compare.demo)):
            raise InputError("[compare] needs files: stations to compare a grid with, or the reverse.")
        taken = {"diagnostics": self.diagnostics, "agreement": self.compare, "report.html": True}
        if own := next((folder for folder in folders if taken.get(folder)), None):
            raise InputError(f"This run writes {own!r} itself. Give the analysis another label.")
        if repeated := next((folder for folder in folders if folders[folder] > 1), None):
            raise InputError(
                f"Two analyses would write to the folder {repeated!r}. Give each its own label; "
                "one that lists several indices or scales takes none."
            )
        return self
