"""What a recipe may say. Flags build one too, so both ways run the same code."""

import re
from functools import partial
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    model_validator,
)

from geodrought import events, metadata
from geodrought.errors import InputError, check_number, check_whole, check_years, quoted, warn
from geodrought.frequency import families, fit
from geodrought.frequency.model import DEFAULT_RETURN_PERIODS, KIND_LABELS
from geodrought.indices.classes import check_scheme
from geodrought.indices.normality import FITTED_INDICES
from geodrought.io.request import CHOICES, COLUMNS, Box, Request, check_box, check_crs, check_encoding
from geodrought.io.variables import ROLES
from geodrought.months import Years, check_month
from geodrought.risk import EQUAL_WEIGHTS, check_weights
from geodrought.spatial import interpolation
from geodrought.workflow.index_settings import IndexSettings, check_calibration
from geodrought.workflow.recipe_fields import Listed, Number, Section, checked, one_of

# Up to each scale, (duration, severity) of a common, a notable and a rare drought.
_USUAL_EVENTS = {
    1: ((2, 2), (3, 3), (5, 5)),
    4: ((3, 3), (6, 5), (9, 10)),
    8: ((6, 5), (9, 10), (12, 15)),
    17: ((6, 5), (12, 10), (24, 25)),
    35: ((12, 10), (24, 25), (36, 40)),
    float("inf"): ((24, 20), (36, 40), (60, 75)),
}


def _table_option(name: str) -> BeforeValidator:
    return one_of(name, CHOICES[name])


def _crs(value: Any) -> str:
    check_crs(value)
    return str(value)


def _scenario(value: Any) -> Any:
    if not isinstance(value, dict):
        raise InputError(f"A scenario is written as {{ duration = 12, severity = 10 }}, not {value!r}.")
    return value


def _label(text: str) -> str:
    if not re.fullmatch(r'(?![. ])[^\x00-\x1f/\\:*?"<>|]+(?<![. ])', text) or text.lower().endswith(".toml"):
        raise InputError(f"A label names a folder: use letters, digits, '_' and '-', not {text!r}.")
    return text


Role = Annotated[str, one_of("variable", ROLES)]
Names = Annotated[list[str], Listed]
Scenario = Annotated[dict[str, Annotated[Number, Field(ge=0)]], BeforeValidator(_scenario)]


class Input(Section):
    files: Names = []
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
    decimal: Annotated[str, _table_option("decimal")] | None = None
    date_order: Annotated[str, _table_option("date_order")] | None = None
    calendar: Annotated[str, _table_option("calendar")] | None = None
    water_year: Annotated[str, _table_option("water_year")] | None = None
    unreadable: Annotated[str, _table_option("unreadable")] | None = None
    duplicates: Annotated[str, _table_option("duplicates")] | None = None
    absent_days: Annotated[str, _table_option("absent_days")] | None = None

    def request(self) -> Request:
        return Request.of(self.files, **self.model_dump(exclude={"files"}))


class Output(Section):
    folder: str | None = None
    maps: StrictBool = True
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
        return self


class Events(Section):
    threshold: Annotated[float, checked(check_number, "threshold")] = 0.0
    onset: Annotated[float, checked(check_number, "onset")] | None = None
    from_onset: StrictBool = False
    min_duration: Annotated[int, checked(check_whole, "min_duration", least=1)] = 1
    merge_gap: Annotated[int, checked(check_whole, "merge_gap", least=0)] = 0
    severity: Annotated[str, one_of("severity", events.SEVERITIES)] = "deficit"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        events.check_onset(self.threshold, self.onset, self.from_onset)
        return self


class Fit(Section):
    variables: Annotated[Names, AfterValidator(lambda names: [*fit.check_variables(names)])] = [
        "duration",
        "severity",
    ]
    marginals: Any = families.DEFAULT_MARGINALS
    copulas: Annotated[
        list[str], PlainValidator(partial(families.candidates, "copula", known=families.COPULAS))
    ] = list(families.DEFAULT_COPULAS)
    ties: Annotated[str, one_of("rule for ties", fit.TIES)] = "censor"
    criterion: Annotated[str, one_of("criterion", fit.CRITERIA)] = "aic"
    min_events: Annotated[int, checked(check_whole, "min_events", least=fit.FEWEST_EVENTS)] = 10

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        self.marginals = fit.marginal_candidates(self.variables, self.marginals)
        return self


class Results(Section):
    scenarios: Annotated[list[Scenario], Listed] | None = None
    return_periods: Annotated[list[Annotated[Number, Field(gt=0)]], Listed] = [
        *map(float, DEFAULT_RETURN_PERIODS)
    ]
    design_kind: Annotated[str, one_of("kind of return period", KIND_LABELS)] = "and"
    weights: Annotated[list[Number], AfterValidator(lambda w: [*check_weights(w)])] = [*EQUAL_WEIGHTS]


class Analysis(IndexSettings):
    label: Annotated[str, AfterValidator(_label)] | None = None
    calibration: Annotated[Years | str, BeforeValidator(check_calibration)] | None = None
    save_calibration: StrictBool = False
    classes: str | None = None
    months: Annotated[list[Annotated[str, checked(check_month, "A month")]], Listed] | None = None
    ks_distance: StrictBool = False
    risk: StrictBool = True
    events: Events = Field(default_factory=Events)
    fit: Fit = Field(default_factory=Fit)
    results: Results = Field(default_factory=Results)

    @property
    def folder(self) -> str:
        return self.label or self.name

    @model_validator(mode="after")
    def _resolve_conditions(self) -> Self:
        self.classes = check_scheme(self.classes, self.index in metadata.PALMER)
        self.months = sorted(set(self.months)) if self.months else None
        if self.ks_distance and self.index not in FITTED_INDICES:
            raise InputError(f"'ks_distance' applies to {quoted(FITTED_INDICES)} only. Remove it.")
        if not self.risk and (unused := {"events", "fit", "results"} & self.model_fields_set):
            raise InputError(f"[analysis.{min(unused)}] has no effect with risk = false.")
        return self

    @model_validator(mode="after")
    def _resolve_results(self) -> Self:
        variables, scenarios = self.fit.variables, self.results.scenarios
        if scenarios is None:
            if set(variables) != {"duration", "severity"}:
                raise InputError(f"A model of {quoted(variables)} has no default scenarios. List some.")
            if self.events.threshold < 0 and self.events.severity == "deficit":
                warn(
                    "The default scenarios suit a threshold of 0, not a lower one. Choose some with --event."
                )
            usual = next(pairs for scale, pairs in _USUAL_EVENTS.items() if self.typical_scale <= scale)
            spread = 2.0 if self.index in metadata.PALMER else 1.0
            scenarios = [{"duration": float(d), "severity": spread * s} for d, s in usual]
        for scenario in scenarios:
            if not scenario or set(scenario) - set(variables):
                raise InputError(
                    f"A scenario gives {quoted(scenario) or 'nothing'}, "
                    f"but the model joins {quoted(variables)}."
                )
        ordered = dict.fromkeys(tuple((v, each[v]) for v in variables if v in each) for each in scenarios)
        self.results.scenarios = [dict(scenario) for scenario in ordered]
        self.results.return_periods = sorted(set(self.results.return_periods))
        return self


class Recipe(Section):
    format: Annotated[int, checked(check_whole, "format", least=1)] = metadata.FORMAT
    description: str | None = None
    input: Input = Field(default_factory=Input)
    output: Output = Field(default_factory=Output)
    analysis: Annotated[list[Analysis], Listed, Field(min_length=1)] = Field(
        default_factory=lambda: [Analysis()]
    )

    @model_validator(mode="after")
    def _distinct_folders(self) -> Self:
        folders = [analysis.folder.casefold() for analysis in self.analysis]
        if repeated := next((folder for folder in folders if folders.count(folder) > 1), None):
            raise InputError(f"Two analyses would write to the folder {repeated!r}. Give each its own label.")
        return self
