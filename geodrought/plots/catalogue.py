"""The layers that a run writes, with one record for each kind.

GeoTIFFs, maps, QGIS styles, the report, zonal means, the change between periods and the manual's table all
follow from it. A variable that has no record is still a layer, with the defaults.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

from geodrought.indices.catalogue import INDICES
from geodrought.indices.classes import SCHEMES, is_drought
from geodrought.plots import colour_scales as scales
from geodrought.plots.colour_scales import COUNTS, FINE_SHARES, LOGARITHMIC, SHARES, Diverging, Scale, steps


@dataclass(frozen=True)
class Kind:
    names: str  # how the layers' names start; words in capitals are in _PLACEHOLDERS
    title: str  # if it has no fields, a map takes the variable's own, more exact ``long_name``
    units: str = ""  # beside the colour bar
    scale: Scale | None = None  # like ``units``, that of any VARIABLE by default
    undefined: str = "Undefined"  # what a fitted cell without a value means
    drawn: bool = True  # if not, it gets no map, zonal mean or interpolation
    drawn_at: Collection[Any] = ()  # the horizons or classes that are drawn, if not all
    bounds_drawn: bool = False
    one_png: bool = False  # of its drawn layers, only the headline scenario or return period gets a file
    judged_by: str = ""  # KEY of the ``pattern_agreement_KEY`` that says whether its pattern is real
    is_fact: bool = False  # it shows what was observed, and no lasting pattern that could be chance
    zonal_mean: bool = True  # whether a mean over places makes sense
    interpolated: bool = True  # whether, if so, a value between stations does too
    change: Literal["", "stored", "drawn"] = ""  # between periods
    rises_in_drought: bool = True


def _shares(palette: str, *fixed: float) -> Scale:
    """``fixed`` are the start, stop and step of the fixed breaks."""
    return Scale(palette, SHARES, steps(*fixed or (0, 1, 0.1)))


_MONTHS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 24, 30, 36, 48, 72)
_SEVERITIES = (0.5, 1, 2, 3, 4, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 100)
_Z = (-3.29, -2.58, -1.96, -1.64, 0, 1.64, 1.96, 2.58, 3.29)  # significant at 0.1, 1, 5 and 10 %
# Dark always means more drought, and brown drier. The rarer an observed drought, the worse it is.
OTHER = Scale("viridis_r", LOGARITHMIC, steps(0.25, 3, 0.25))
_PERIOD = Scale("inferno", LOGARITHMIC, (1, 1.5, 2, 3, 5, 7, 10, 15, 25, 50, 100, 250))
_RARITY = Scale("YlOrRd", (), (1, 2, 5, 10, 25, 50, 100, 250, 1000))
_CHANCE = Scale("viridis_r", FINE_SHARES, steps(0, 1, 0.1))
_P_VALUE = Scale("cividis", (), (0, 0.01, 0.05, 0.1, 0.25, 0.5, 1))
_SKILL = Scale("cividis", (), (0, 0.2, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1))
_ERROR = Scale("cividis_r", LOGARITHMIC, (0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3))
_YEAR = Scale("cividis_r", tuple(steps(0, 3000, step) for step in (2, 5, 10, 20, 50)), steps(1900, 2040, 10))
_WHOLE_MONTHS = Scale("viridis_r", COUNTS, _MONTHS)
_DROUGHTS = Scale("viridis_r", COUNTS, (5, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300))
_RAIN = Scale("viridis_r", scales.RAIN, (5, 10, 25, 50, 100, 150, 200, 300, 500, 750, 1000))
_MILLIMETRES = (2, 5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000, 1500)
_DEFICIT = Scale("YlOrBr", LOGARITHMIC, _MILLIMETRES, greatest_ratio=100)
_PERCENT = Scale("YlOrBr", tuple(steps(0, 100 * step, step) for step in (1, 2, 5, 10)), steps(0, 100, 10))
_FLOOR = Scale("cividis_r", scales.SCORES, steps(-2.5, -0.5, 0.25))
_WEIGHT = Scale("cividis_r", FINE_SHARES[1:], steps(0, 1, 0.1))
_FREQUENCY = Scale("YlOrBr", FINE_SHARES, steps(0, 0.2, 0.02))
_DIFFERENCE = Diverging("BrBG", scales.DIFFERENCES, ())

SEVERITY_UNITS = "index × months"
_VARIABLES = {  # of a drought
    "duration": ("Duration (months)", Scale("viridis_r", LOGARITHMIC, _MONTHS)),
    "severity": (f"Severity ({SEVERITY_UNITS})", Scale("viridis_r", LOGARITHMIC, _SEVERITIES)),
    "peak": ("Peak (index units)", OTHER),
    "intensity": ("Intensity (index units)", OTHER),
    "interarrival": ("Months from start to start", Scale("viridis", LOGARITHMIC, _MONTHS)),
}
_PLACEHOLDERS = {
    "VARIABLE": f"(?P<variable>{'|'.join(_VARIABLES)})",
    "SERIES": "(?P<series>[^_]+).*",
    "PART": "[a-z]+",
    "MONTH": r"\d+-\d\d",
    "WET": r"(near_normal|no_drought|\w+_wet)",
}
_RISING_IN_DROUGHT = ("tmean", "tmin", "tmax", "dtr", "pet", "wind", "sunshine", "radiation")

_YEARS, _OF_KIND, _SHARE = "Return period (years)", "{kind} return period (years)", "Share of months"
_REJECTED, _SIGNIFICANT = (f"p-value (below 0.05: {word})" for word in ("rejected", "significant"))
_OF_EVENT, _OF_POINT = "Return period of a drought with {event}", "{long_name} of a drought with {event}"
_AT_LEVEL = "{long_name} with every variable at its {probability_level} quantile"
_AHEAD, _IN_CLASS = "{long_name} within {horizon} after {month}", "Share of months in the class '{class}'"
_NO_DROUGHT, _NO_INDEX = "None under way, or no index", "Rain or index missing"
_SHORT, _APART = "Under ten whole years", "Too few months in common"
_BEST_OF_EVENT, _BEST_NAMED = (f"{title}: best estimate" for title in (_OF_EVENT, "{long_name}"))
_DESIGN, _TOO_COMMON = "the {return_period}-year drought", "Any drought is rarer than {return_period} years"
_OF_DEFICIT = "{window} deficit that comes once in {return_period} years"
_DRY = {name for names, *_ in SCHEMES.values() for name in names if is_drought(name)}

# fmt: off
LAYERS = {
    "risk.nc": (
        Kind("design_deficit", f"{_OF_DEFICIT}{{basis}}", "Deficit ({units})", _DEFICIT, _TOO_COMMON,
             bounds_drawn=True, one_png=True, judged_by="deficit", change="drawn"),
        Kind("design_deficit_percent", f"{_OF_DEFICIT}, against normal{{basis}}", "Deficit (% of normal)",
             _PERCENT, _TOO_COMMON, bounds_drawn=True, one_png=True, judged_by="deficit_percent",
             change="stored"),
        Kind("best_return_period_and", _BEST_OF_EVENT, _OF_KIND, _PERIOD,
             bounds_drawn=True, judged_by="best", change="drawn"),
        Kind("best_return_period_or", _BEST_OF_EVENT, _OF_KIND, _PERIOD, one_png=True,
             judged_by="best", change="stored"),
        Kind("best_design_VARIABLE", f"Design {{variable}} of {_DESIGN} ({{kind}}): best estimate",
             undefined=_TOO_COMMON, bounds_drawn=True, one_png=True, judged_by="design_best",
             change="stored"),
        Kind("best_worst_return_period_and", _BEST_NAMED, _OF_KIND, _RARITY,
             "No drought on record", is_fact=True),
        Kind("best_ongoing_return_period_and", _BEST_NAMED, _OF_KIND,
             _RARITY, _NO_DROUGHT, is_fact=True),
        Kind("best_status deficit_status", "Why a cell has no best estimate", drawn=False, zonal_mean=False),
        Kind("return_period_and", _OF_EVENT, _OF_KIND, _PERIOD, bounds_drawn=True,
             judged_by="copula", change="drawn"),
        Kind("return_period_or", _OF_EVENT, _OF_KIND, _PERIOD, judged_by="copula",
             change="drawn"),
        Kind("return_period_kendall", _OF_POINT, _OF_KIND, _PERIOD, judged_by="copula",
             change="stored"),
        Kind("return_period_kendall_empirical", _OF_POINT, _OF_KIND, _PERIOD,
             judged_by="copula"),
        Kind("return_period_VARIABLE", _OF_EVENT, _YEARS, _PERIOD, drawn=False, judged_by="copula"),
        Kind("conditional_return_period_VARIABLE",
             "Return period of a drought with {variable} ≥ {value}, given {others}", _YEARS, _PERIOD,
             judged_by="copula"),
        Kind("conditional_probability_VARIABLE", "Chance of {variable} < {value} in a drought with {others}",
             "Chance", _CHANCE, judged_by="copula"),
        Kind("chance_within", "Chance within {within_years} years of a drought with {event}", "Chance",
             _shares("YlOrBr"), judged_by="copula"),
        Kind("level_probability", _AT_LEVEL, "Chance", _CHANCE),
        Kind("level_return_period", _AT_LEVEL, _OF_KIND, _PERIOD, change="stored"),
        Kind("design_VARIABLE", f"{{long_name}} of {_DESIGN} ({{kind}} return period)", undefined=_TOO_COMMON,
             bounds_drawn=True, judged_by="design_copula", change="drawn"),
        Kind("sdf_severity", f"Severity of {_DESIGN} with duration ≥ {{sdf_duration}}",
             *_VARIABLES["severity"], "So long a drought is rarer than {return_period} years",
             bounds_drawn=True, judged_by="design_copula", change="stored"),
        Kind("worst_return_period_and", "Rarity of the worst drought", _OF_KIND, _RARITY, is_fact=True),
        Kind("worst_return_period", "The same by OR and by Kendall", _OF_KIND, _RARITY, drawn=False),
        Kind("worst_year", "First year of the worst drought", "Year", _YEAR, is_fact=True),
        Kind("worst_VARIABLE", "Size of the worst drought", drawn=False),
        Kind("ongoing_return_period_and", "Rarity of the drought under way", _OF_KIND, _RARITY, _NO_DROUGHT,
             is_fact=True),
        Kind("ongoing_return_period", "The same by OR and by Kendall", _OF_KIND, _RARITY, drawn=False),
        Kind("ongoing_duration", "Its months so far", "Duration (months)", _WHOLE_MONTHS, _NO_DROUGHT,
             is_fact=True),
        Kind("ongoing_VARIABLE", "Its other variables", drawn=False),
        Kind("dri", "Risk index", "Risk index (0 to 1)", _shares("YlOrBr", 0.1, 0.8, 0.05), change="drawn"),
        Kind("reliability", "Time out of drought", _SHARE, _shares("viridis", 0.3, 1, 0.05),
             change="stored", rises_in_drought=False),
        Kind("resilience", "Chance of recovery", "Chance per month", _shares("viridis"), change="drawn",
             rises_in_drought=False),
        Kind("vulnerability", "Mean severity", *_VARIABLES["severity"], change="stored"),
        Kind("n_events", "Number of droughts", "Droughts in the record", _DROUGHTS),
        Kind("mean_interarrival", "Mean time between droughts", *_VARIABLES["interarrival"], change="drawn",
             rises_in_drought=False),
        Kind("mean_VARIABLE", "Mean of the droughts", change="drawn"),
        Kind("max_duration", "Longest drought", "Duration (months)", _WHOLE_MONTHS, change="stored"),
        Kind("max_severity", "Greatest severity", *_VARIABLES["severity"], change="stored"),
        Kind("kendall_tau", "Rank correlation", "Kendall's τ", _shares("cividis_r")),
        Kind("spearman_rho", "Rank correlation", "Spearman's ρ", drawn=False),
        Kind("pearson_r", "Correlation", "Pearson's r", drawn=False),
        Kind("VARIABLE_ks copula_ks copula_cvm", "Distance of a fit", "Distance", drawn=False),
        Kind("VARIABLE_ks_p_value copula_cvm_p_value", "Test of a fit", _REJECTED, _P_VALUE),
        Kind("copula_ks_p_value", "Second test of the copula", _REJECTED, _P_VALUE, drawn=False),
        Kind("copula_theta", "Parameter, whose meaning differs by family", drawn=False, zonal_mean=False),
        Kind("PART_family status quality", "Classes", zonal_mean=False),
    ),
    "conditions.nc": (
        Kind("class_MONTH", "Drought class in {month}", undefined="No index in this month", zonal_mean=False),
        Kind("class_frequency", _IN_CLASS, _SHARE, _FREQUENCY, _NO_INDEX, drawn_at=_DRY, change="drawn"),
        Kind("class_frequency_WET", _IN_CLASS, _SHARE, _FREQUENCY, drawn=False, change="stored",
             rises_in_drought=False),
        Kind("dry_share", "Share of dry months", _SHARE, _shares("YlOrBr", 0.2, 0.8, 0.05), _NO_INDEX,
             change="drawn"),
        Kind("rain_to_normal", _AHEAD, "Rain (mm)", _RAIN, _NO_INDEX, drawn_at=(1, 3, 6, 12), is_fact=True),
        # At 12 months the one window left needs its median, so the chance is a half everywhere.
        Kind("chance_of_normal", _AHEAD, "Chance", _shares("viridis"), _NO_INDEX, drawn_at=(1, 3, 6),
             is_fact=True),
        Kind("jdi_floor", "Lowest value of the JDI", "JDI", _FLOOR, _NO_INDEX, is_fact=True),
        Kind("cdi_weight", "Weight of {component} in the composite", "Weight", _WEIGHT, _NO_INDEX),
        Kind("cdi_variance_explained", "What the components share", "Share of the variance",
             _shares("cividis_r", 0.3, 1, 0.1), _NO_INDEX),
        Kind("max_ks_distance ks_distance", "Misfit in the worst calendar month",
             "Kolmogorov–Smirnov distance", _shares("cividis_r", 0, 0.3, 0.03), "No month is fitted"),
    ),
    "change.nc": (
        Kind("class_disagreement",
             "Share of months in another class when calibrated on {period} than on {reference}", _SHARE,
             _shares("cividis_r", 0, 0.6, 0.05), "No month in common"),
    ),
    "diagnostics.nc": (
        Kind("SERIES_sen_slope", "Trend", "{units}", _DIFFERENCE, _SHORT),
        Kind("SERIES_hamed_rao_p_value", "Corrected test of trend", _SIGNIFICANT, _P_VALUE, _SHORT),
        Kind("SERIES_p_value", "The other tests", _SIGNIFICANT, _P_VALUE, drawn=False),
        Kind("SERIES_z", "Normal score of a trend", "", Diverging("BrBG", (_Z,), _Z), drawn=False),
        Kind("SERIES_significant_break_year", "Year of a significant break", "Year", _YEAR,
             "No break at the 5 % level", interpolated=False),
        Kind("SERIES_break_year", "Year of the likeliest break", "", _YEAR, drawn=False, interpolated=False),
        Kind("SERIES_shift", "Shift of the mean at that break", "{units}", _DIFFERENCE, drawn=False),
        Kind("SERIES_snht SERIES_pettitt SERIES_n_values", "Statistics, and years tested", drawn=False),
    ),
    "agreement.nc": (
        Kind("SERIES_r2 SERIES_nse", "Skill of the grid", "", _SKILL, _APART, is_fact=True),
        Kind("SERIES_nrmse", "Its error", "", _ERROR, _APART, is_fact=True),
        Kind("SERIES_bias", "Its bias", "{units}", _DIFFERENCE, _APART, is_fact=True),
        Kind("SERIES_common_months", "Months compared", drawn=False),
    ),
}
# fmt: on
_FROM_PYTHON = (
    Kind("VARIABLE", ""),
    Kind("mean_depth", "", scale=OTHER),
    Kind("return_period", "", scale=_PERIOD),
    Kind("probability", "", scale=_CHANCE),
    Kind("p_value", "", scale=_P_VALUE),
)


@cache
def _patterns() -> list[tuple[re.Pattern[str], Kind]]:
    return [
        (re.compile(rf"(?<![^_]){re.sub('[A-Z]+', lambda word: _PLACEHOLDERS[word[0]], name)}(?![^_])"), kind)
        for kinds in (*LAYERS.values(), _FROM_PYTHON)
        for kind in kinds
        for name in kind.names.split()
    ]


def kind_of(name: str) -> Kind:
    """The record whose words come first in the name of a layer or variable, and then cover most of it."""
    word, _, rest = name.partition("_")
    if rest and word in ("ratio", "change"):
        return _changed(kind_of(rest), word == "ratio")
    found = [(match, kind) for pattern, kind in _patterns() if (match := pattern.search(name))]
    if not found:
        return Kind(name, "")
    match, kind = min(found, key=lambda each: (each[0].start(), -each[0].end()))
    variable, series = map(match.groupdict().get, ("variable", "series"))
    units, scale = _VARIABLES.get(str(variable), ("", None))
    if series in _RISING_IN_DROUGHT or (series in INDICES and INDICES[series].rises_with):
        kind = replace(kind, scale=kind.scale and kind.scale.browner_as_it_rises())
    return replace(kind, units=kind.units or units, scale=kind.scale or scale)


def _changed(kind: Kind, is_ratio: bool) -> Kind:
    scale: Scale
    units, scale = "Ratio (below 1: more frequent)", Diverging("BrBG", scales.RATIOS, scales.RATIOS[3])
    if not is_ratio:
        units = f"Change: {kind.units[:1].lower()}{kind.units[1:]}"
        scale = _DIFFERENCE.browner_as_it_rises() if kind.rises_in_drought else _DIFFERENCE
    return Kind(kind.names, "", units, scale, "Missing in one period", drawn=kind.change == "drawn")


def scale_for(name: str) -> Scale:
    return kind_of(name).scale or OTHER
