"""Put a recipe's questions to a model. Each answer is named as ``risk.nc`` has it."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from geodrought.events.run_theory import VARIABLES, ongoing_event, worst_event
from geodrought.frequency.model import KIND_LABELS, DroughtModel
from geodrought.frequency.return_periods.questions import LEFT_OUT, observed_event
from geodrought.frequency.stored_model import BOOTSTRAP
from geodrought.recipe.frequency_settings import Questions

Answers: TypeAlias = Iterator[xr.DataArray]
_NOTABLE = {"worst": "the worst drought on record", "ongoing": "the drought under way"}


def resampled(model: DroughtModel, asked: Questions) -> DroughtModel:
    """With the refits that are asked for. If it has them already, it is the same object."""
    saved = model.to_dataset()
    stored = saved.sizes.get(BOOTSTRAP, 0), saved.attrs.get("bootstrap_seed", asked.seed)
    is_due = asked.bootstrap and stored != (asked.bootstrap, asked.seed)
    return model.bootstrap(asked.bootstrap or 0, asked.seed) if is_due else model


def bounds(model: DroughtModel, asked: Questions, question: str, *given: Any, **named: Any) -> Answers:
    if asked.bootstrap:
        yield from model.interval(question, *given, confidence=asked.confidence, **named).values()


def _scenario_event(model: DroughtModel, asked: Questions) -> dict[str, Any]:
    scenarios = asked.scenarios or []
    values = {name: [each.get(name, np.nan) for each in scenarios] for name in model.variables}
    coords: dict[str, Any] = {f"scenario_{key}": ("scenario", values[key], VARIABLES[key]) for key in values}
    coords["scenario"] = "scenario", np.arange(len(scenarios), dtype="i4"), {"long_name": "Scenario"}
    return {
        name: xr.DataArray(each, coords, "scenario").fillna(LEFT_OUT)
        for name, each in values.items()
        if not np.isnan(each).all()
    }


def of_scenarios(model: DroughtModel, asked: Questions, kinds: Collection[str] = KIND_LABELS) -> Answers:
    event = _scenario_event(model, asked)
    yield from (model.return_period(kind=kind, **event) for kind in kinds)
    for kind in kinds:
        yield from bounds(model, asked, "return_period", kind=kind, **event)


def more_of_scenarios(model: DroughtModel, asked: Questions) -> Answers:
    """Each variable's own return period, and the answers that come only on request."""
    event = _scenario_event(model, asked)
    if asked.empirical_kendall:
        yield model.return_period(kind="kendall", empirical=True, **event)
    if asked.within_years:
        yield model.chance_within(asked.within_years, **event)
    conditionals = model.conditional_return_period, model.conditional_probability
    for name, own in event.items():
        alone = model.return_period(**{name: own}).assign_attrs(long_name=f"Return period of {name} alone")
        yield alone.rename(f"return_period_{name}").assign_attrs(variable=name)
        given = {other: each for other, each in event.items() if other != name}
        for ask in conditionals if asked.conditional else ():
            answer = ask(given=given, **{name: own}).where(own > LEFT_OUT)
            yield answer.rename(f"{answer.name}_{name}").assign_attrs(variable=name)


def of_design(model: DroughtModel, asked: Questions) -> Answers:
    yield from model.design_event(asked.return_periods, asked.design_kind).values()
    yield from bounds(model, asked, "design_event", asked.return_periods, asked.design_kind)


def of_curves(model: DroughtModel, asked: Questions) -> Answers:
    curves = asked.sdf_durations, asked.return_periods
    severities = [model.sdf(*curves), *bounds(model, asked, "sdf", *curves)]
    yield from (each.rename(duration="sdf_duration") for each in severities)


def of_levels(model: DroughtModel, levels: Sequence[float]) -> Answers:
    event: dict[str, Any] = {str(name): each for name, each in model.quantile(levels).items()}
    answers = [model.probability(kind=kind, **event) for kind in ("and", "or")]
    answers += [model.return_period(kind=kind, **event) for kind in KIND_LABELS]
    yield from (each.rename(f"level_{each.name}") for each in answers)


def _sizes(variables: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(["duration", "severity", *variables]))


def notable_names(variables: Sequence[str]) -> list[str]:
    """Those in ``notable_droughts``."""
    return [*(f"{prefix}_{name}" for prefix in _NOTABLE for name in _sizes(variables)), "worst_year"]


def notable_droughts(events: xr.Dataset, variables: Sequence[str]) -> xr.Dataset:
    """The sizes of the worst drought and of the one under way, and the former's first year."""
    events = events[[*_sizes(variables), "start", "n_events", "valid_months", "ongoing"]]
    droughts, notable = (worst_event(events), ongoing_event(events)), xr.Dataset()
    for (prefix, subject), event in zip(_NOTABLE.items(), droughts, strict=True):
        for name in _sizes(variables):
            title = f"{name.title()} of {subject}"
            notable[f"{prefix}_{name}"] = event[name].assign_attrs(VARIABLES[name], long_name=title)
    year = droughts[0]["start"].dt.year.where(events["n_events"] > 0).drop_attrs(deep=False)
    return notable.assign(worst_year=year.assign_attrs(long_name=f"First year of {_NOTABLE['worst']}"))


def of_notable(
    model: DroughtModel, asked: Questions, notable: xr.Dataset, kinds: Collection[str] = KIND_LABELS
) -> Answers:
    for prefix, subject in _NOTABLE.items():
        sizes = xr.Dataset({name: notable[f"{prefix}_{name}"] for name in model.variables})
        event = observed_event(sizes, model.variables)
        periods = [model.return_period(kind=kind, **event) for kind in kinds]
        for each in (*periods, *bounds(model, asked, "return_period", **event)):
            title = each.attrs["long_name"].replace("period", f"period of {subject}")
            yield each.rename(f"{prefix}_{each.name}").assign_attrs(long_name=title)
