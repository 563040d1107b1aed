"""The flags that say which index to compute and what to make of it: a recipe's ``[[analysis]]``."""

from collections.abc import Mapping, Sequence
from typing import Any

from geodrought.cli.flags import MANY, ONE, SWITCH, Table, among, given
from geodrought.core.errors import InputError
from geodrought.indices.catalogue import INDICES

_USUAL = ("duration", "severity")
_LISTS_OF_NUMBERS = {
    "return_periods": "--return-period",
    "sdf_durations": "--sdf-duration",
    "within_years": "--within-years",
}
_CHOICES = [(name.upper(), ", ".join(index.distributions)) for name, index in INDICES.items()]
# fmt: off
INDEX: Table = {
    "calibration": (ONE, "1961-1990|FILE",
        "Years to fit the index on, all by default; or a saved calibration, or a run's folder of them."),
    "distribution": (ONE, "NAME", " ".join(f"{name}: {choices}." for name, choices in _CHOICES if choices)),
    "pet": (ONE, "METHOD", "thornthwaite, hargreaves or penman-monteith; by default any PET in the input."),
    "elevation": (ONE, "METRES|FILE", "Penman-Monteith: a number or a map; the stations' own by default."),
    "wind_height": (float | None, "METRES", "Penman-Monteith: the wind's height; 10 unless the file says."),
    "awc": (ONE, "MM|FILE", "Palmer: the soil's water capacity, as a number or a map; 150 by default."),
    "jdi_copula": (ONE, "NAME", "JDI: empirical (the default) or gaussian, which has no floor."),
    "components": (MANY, "INDEX",
        "CDI: an index to join, such as spei or spi_3. Repeat it; spi, sri and pdsi by default.",
        "--component"),
}
CONDITIONS: Table = {
    "classes": (ONE, "SCHEME", "Drought classes: standard, mckee, usdm or palmer."),
    "months": (MANY, "2010-08",
        "A month to map classes for; the last by default. May be repeated.", "--month"),
}
PERIODS: Table = {
    "periods": (MANY, "1961-1990,1991-2020",
        "Repeat the analysis for these years, and map the change. Also all, first-half, second-half, "
        "last-10."),
    "period_calibration": (ONE, "RULE", "Of those periods: shared (the default), or each its own."),
}
BEST: Table = {
    "best": (ONE, "NAME",
        "The best estimate: simulated (the default for SPI, SPEI, SRI and EDDI), pooled (for the rest), or "
        "none, which leaves only each cell's own copula."),
    "pool": (ONE, "auto|KM|zones|none",
        "The neighbours that it learns from: as far as the data suggest (the default), within a distance, "
        "in each of the --zones, or none."),
    "simulated_years": (int | None, "YEARS", "The length of the simulation. Fewer years are quicker."),
}
# What ``run`` can replace in each analysis of a recipe.
REPLACED: Table = {"calibration": INDEX["calibration"], "months": CONDITIONS["months"], **PERIODS, **BEST}
WEIGHTS: Table = {
    "weights": (ONE, "W1,W2,W3|fit",
        "Of the risk index; equal by default. fit finds them by particle swarm."),
    "weights_target": (ONE, "FILE", "A map or table, of losses say, for fitted weights to follow."),
}
CHECKS: Table = {
    "diagnostics": (SWITCH, "", "Also test the climate for trends and breaks.", "--diagnostics"),
    "compare": (MANY, "FILE", "A grid to compare the stations with, or the reverse. May be repeated."),
    "compare_locations": (ONE, "FILE", "The coordinates of stations given with --compare."),
}
FIT: Table = {
    "fit_variables": (MANY, "NAMES", "The two to four to model, such as duration,severity,peak."),
    "marginals": (MANY, "FAMILY", "Candidate marginals, or all; gamma,weibull by default.", "--marginal"),
    "copulas": (MANY, "FAMILY", "Candidate copulas, or all; gumbel,joe,gaussian by default.", "--copula"),
    "criterion": (ONE, "NAME",
        "Choose by aic (the default), bic, loglik, ks, cvm, rmse, nse, nrmse or pvalue."),
    "estimation": (ONE, "NAME", "Of the copula: ifm (the default), pseudo or tau."),
    "structure": (ONE, "NAME", "For three or four variables: nested (the default) or vine."),
    "scope": (ONE, "NAME", "Choose families for each cell (the default), or for the whole domain."),
    "ties": (ONE, "RULE", "censor (the default) allows for whole months; ignore takes them as exact."),
}
RESULTS: Table = {
    "scenarios": (MANY, "MONTHS,SEVERITY",
        "A drought whose return periods are mapped: 12,10 or duration=12,severity=10. "
        "May be repeated; three that suit the scale by default.", "--event"),
    "return_periods": (MANY, "YEARS",
        "Return period of a design event. May be repeated; 2, 5, 10, 25, 50, 100 by default.",
        "--return-period"),
    "design_kind": (ONE, "KIND", "The design events' return period: and (the default), or, kendall."),
    "sdf_durations": (MANY, "MONTHS",
        "Map the severity of a drought this long, for each return period. May be repeated.",
        "--sdf-duration"),
    "within_years": (MANY, "YEARS", "Map each event's chance within this span. May be repeated."),
    "conditional": (SWITCH, "", "Also map conditional return periods and probabilities.", "--conditional"),
    "bootstrap": (int | None, "SAMPLES",
        "For intervals and p-values; 200 for stations and 0 for grids by default."),
    "seed": (int | None, "NUMBER", "Of the random draws; 0 by default."),
}
FORMAT: Table = {
    "format": (ONE, "NAME", "Of the datasets: netcdf, or zarr, which the workers write themselves.")
}
OUTPUT: Table = {
    **FORMAT,
    "interpolate": (ONE, "METHOD", "Make rasters from stations: idw or kriging."),
    "resolution": (float | None, "DEGREES", "The pixel size of those rasters."),
    "zones": (ONE, "FILE", "Polygons to summarise the results over."),
    "zone_field": (ONE, "FIELD", "The attribute that names the zones."),
    "charts_at": (MANY, "NAME|LAT,LON", "A place for the report's charts. May be repeated.", "--chart-at"),
}
# fmt: on


def analysis_section(
    indices: Sequence[str] | None, scales: Sequence[str] | None, shared: Mapping[str, Any]
) -> dict[str, Any]:
    section = among(shared, {**INDEX, **CONDITIONS, **PERIODS, **BEST})
    section |= given(index=indices or None, scale=scales or None)
    section = _with_lists(section, "index", "scale", "components", "months", "periods")
    if len(section.get("periods", ())) == 1:
        raise InputError(
            "--periods compares two or more, such as 1961-1990,1991-2020. "
            "To read only some years, use --period."
        )
    if "scale" in section:
        section["scale"] = [int(part) if part.isdecimal() else part for part in section["scale"]]
    return section


def output_section(shared: Mapping[str, Any]) -> dict[str, Any]:
    section = among(shared, OUTPUT)
    places = [_numbers(text) if text.count(",") == 1 else text for text in section.get("charts_at", ())]
    return section | given(charts_at=places or None)


def check_sections(shared: Mapping[str, Any]) -> dict[str, Any]:
    """``diagnostics`` and ``compare``, if they are asked for."""
    compare = given(files=shared.get("compare") or None, locations=shared.get("compare_locations"))
    return given(diagnostics={} if shared.get("diagnostics") else None, compare=compare or None)


def _numbers(text: str) -> list[float] | str:
    """Those between the commas; or the text, if it is anything else."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        return text


def results_section(shared: Mapping[str, Any]) -> dict[str, Any]:
    section = among(shared, RESULTS)
    for key, flag in _LISTS_OF_NUMBERS.items():
        if key in section:
            section[key] = _numbers(text := ",".join(section[key]))
            if isinstance(section[key], str) or not all(0 < each < float("inf") for each in section[key]):
                raise InputError(f"{flag} takes numbers above 0, such as 10 or 10,50, not {text!r}.")
    return section | given(scenarios=[_event(text) for text in section.get("scenarios", ())] or None)


def frequency_sections(shared: Mapping[str, Any]) -> dict[str, Any]:
    """``fit`` and ``results``. Unless told otherwise, the model joins the variables that the events name."""
    fit = _with_lists(among(shared, FIT), "fit_variables", "marginals", "copulas")
    results = results_section(shared)
    weights = among(shared, WEIGHTS)
    results |= weights | ({"weights": _numbers(weights.get("weights", "fit"))} if weights else {})
    named = list(dict.fromkeys(name for scenario in results.get("scenarios", ()) for name in scenario))
    variables = [*_USUAL] if set(named) <= set(_USUAL) else named if len(named) > 1 else ["duration", *named]
    return {"fit": {"variables": fit.pop("fit_variables", variables)} | fit, "results": results}


def _with_lists(section: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """A flag that may be repeated may also hold a list."""
    return {
        key: [part.strip().lower() for text in value for part in text.split(",")] if key in keys else value
        for key, value in section.items()
    }


def _event(text: str) -> dict[str, float]:
    parts = [part.split("=") for part in text.split(",")]
    if len(parts) == 2 and all(len(part) == 1 for part in parts):
        parts = [[name, *part] for name, part in zip(_USUAL, parts, strict=True)]
    try:
        event = {name.strip(): float(value) for name, value in parts}
    except ValueError:
        event = {}
    if len(event) != len(parts) or not all(0 <= value < float("inf") for value in event.values()):
        raise InputError(
            f"--event must be a duration in months and a severity, both positive, "
            f"such as 12,10 or duration=12,severity=10, not {text!r}."
        )
    return event
