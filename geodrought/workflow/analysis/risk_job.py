"""What the workers compute from an index: ``risk.nc``, with a model and its answers to the questions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from geodrought.core import metadata
from geodrought.core.errors import InputError, warn
from geodrought.core.geometry import STATION
from geodrought.core.status import Status
from geodrought.events.run_theory import VARIABLES, ongoing_event, summarise, worst_event
from geodrought.frequency import stored_model
from geodrought.frequency.fitting.record import record_of
from geodrought.frequency.fitting.selection import Scores, fitted
from geodrought.frequency.fitting.settings import Settings
from geodrought.frequency.model import KIND_LABELS, DroughtModel
from geodrought.frequency.return_periods.questions import LEFT_OUT, observed_event
from geodrought.io.stored_results import in_float32, scenarios
from geodrought.io.write.tables import write_csv
from geodrought.plots.layers import is_bound
from geodrought.recipe.frequency_settings import Questions
from geodrought.risk.risk_index import EQUAL_WEIGHTS, fit_risk_index, risk_index, unit_range
from geodrought.workflow.analysis.chosen_cells import cells_at
from geodrought.workflow.analysis.results import ResultFolder
from geodrought.workflow.phrases import drought_text, subject_of

Finder: TypeAlias = Callable[[xr.DataArray], xr.Dataset]  # ``find_events``, with its rules
_Answers: TypeAlias = Iterator[xr.DataArray]
_NOTABLE = {"worst": "the worst drought on record", "ongoing": "the drought under way"}
# A saved model must give the answers that were saved beside it.
_FULL_PRECISION = ("marginal_parameters", "pair_parameters", "mean_interarrival", stored_model.OBSERVED)


def score_families(
    name: str, droughts: Finder, variables: Sequence[str], scores: Scores, inputs: Mapping[str, xr.Dataset]
) -> dict[str, xr.Dataset]:
    """The job that makes the ``scores`` by which a whole domain's families are chosen, for one index."""
    record = record_of(droughts(inputs["index"][name]), variables)
    return {"scores": scores(record).to_dataset(name="scores")}


@dataclass(frozen=True)
class RiskJob:
    """Makes ``risk`` and, for stations, the return periods of their ``events``."""

    name: str  # of the index
    droughts: Finder
    settings: Settings
    asked: Questions

    def __call__(self, inputs: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
        index = inputs["index"]
        events = self.droughts(index[self.name])
        risk = _as_stored(_with_answers(self._model(index, events), self.asked), index)
        risk.attrs |= index.attrs | {"title": f"Drought risk from the {subject_of(index)}"}
        if STATION not in risk.dims:
            return {"risk": risk}
        return {"risk": risk, "events": DroughtModel.from_dataset(risk).event_return_periods(events)}

    def _model(self, index: xr.Dataset, events: xr.Dataset) -> xr.Dataset:
        """With the statistics of its droughts, the notable ones, and the risk index."""
        risk = DroughtModel(fitted(record_of(events, self.settings.variables), self.settings)).to_dataset()
        # The index knows why it is missing; the fit sees only that it is.
        status = index["status"].where(index["status"] != Status.FITTED, risk["status"])
        risk["status"] = status.assign_attrs(metadata.STATUS)
        risk["quality"] = (risk["quality"] | index["quality"]).assign_attrs(metadata.QUALITY)
        for name in ("duration", "severity"):
            summary = summarise(events[name])
            risk[f"mean_{name}"], risk[f"max_{name}"] = summary["mean"], summary["max"]
        names = list(dict.fromkeys(["duration", "severity", *self.settings.variables]))
        notable = worst_event(events), ongoing_event(events)
        for (prefix, subject), event in zip(_NOTABLE.items(), notable, strict=True):
            for name in names:
                title = f"{name.title()} of {subject}"
                risk[f"{prefix}_{name}"] = event[name].assign_attrs(VARIABLES[name], long_name=title)
        year = notable[0]["start"].dt.year.where(events["n_events"] > 0).drop_attrs(deep=False)
        risk["worst_year"] = year.assign_attrs(long_name=f"First year of {_NOTABLE['worst']}")
        weights = self.asked.weights  # fitted ones replace these when every cell is known
        risk.update(risk_index(events, EQUAL_WEIGHTS if isinstance(weights, str) else weights))
        return risk


def ask_again(asked: Questions, inputs: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """The job that makes ``risk`` from a saved ``model``."""
    return {"risk": _as_stored(_with_answers(inputs["model"], asked), inputs["model"])}


def _with_answers(risk: xr.Dataset, asked: Questions) -> xr.Dataset:
    """``risk`` holds a model and its notable droughts. Refits that it has are kept if they are as asked."""
    model = DroughtModel.from_dataset(risk)
    stored = risk.sizes.get(stored_model.BOOTSTRAP, 0), risk.attrs.get("bootstrap_seed", asked.seed)
    if asked.bootstrap and stored != (asked.bootstrap, asked.seed):
        model = model.bootstrap(asked.bootstrap, asked.seed)
        risk = model.to_dataset().assign(model.goodness_of_fit(asked.bootstrap, asked.seed))
    answers = [*_of_scenarios(model, asked), *_of_periods(model, asked), *_of_levels(model, asked)]
    for prefix in _NOTABLE:
        answers += _of_notable(model, asked, risk, prefix)
    stale = [name for name, each in risk.items() if is_bound(each)]
    return risk.drop_vars(stale).assign({each.name: each for each in answers})


def _as_stored(risk: xr.Dataset, source: xr.Dataset) -> xr.Dataset:
    stored = {name: each if name in _FULL_PRECISION else in_float32(each) for name, each in risk.items()}
    return risk.assign({name: each.assign_attrs(metadata.inherited(source)) for name, each in stored.items()})


def _bounds(model: DroughtModel, asked: Questions, question: str, *given: Any, **named: Any) -> _Answers:
    if asked.bootstrap:
        yield from model.interval(question, *given, confidence=asked.confidence, **named).values()


def _of_scenarios(model: DroughtModel, asked: Questions) -> _Answers:
    if not asked.scenarios:
        return
    values = {name: [each.get(name, np.nan) for each in asked.scenarios] for name in model.variables}
    coords: dict[str, Any] = {f"scenario_{key}": ("scenario", values[key], VARIABLES[key]) for key in values}
    coords["scenario"] = "scenario", np.arange(len(asked.scenarios), dtype="i4"), {"long_name": "Scenario"}
    event: dict[str, Any] = {
        name: xr.DataArray(each, coords, "scenario").fillna(LEFT_OUT)
        for name, each in values.items()
        if not np.isnan(each).all()
    }
    yield from (model.return_period(kind=kind, **event) for kind in KIND_LABELS)
    for kind in KIND_LABELS:
        yield from _bounds(model, asked, "return_period", kind=kind, **event)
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


def _of_periods(model: DroughtModel, asked: Questions) -> _Answers:
    if not asked.return_periods:
        return
    yield from model.design_event(asked.return_periods, asked.design_kind).values()
    yield from _bounds(model, asked, "design_event", asked.return_periods, asked.design_kind)
    if asked.sdf_durations:
        curves = asked.sdf_durations, asked.return_periods
        severities = [model.sdf(*curves), *_bounds(model, asked, "sdf", *curves)]
        yield from (each.rename(duration="sdf_duration") for each in severities)


def _of_levels(model: DroughtModel, asked: Questions) -> _Answers:
    if not asked.levels:
        return
    event: dict[str, Any] = {str(name): each for name, each in model.quantile(asked.levels).items()}
    answers = [model.probability(kind=kind, **event) for kind in ("and", "or")]
    answers += [model.return_period(kind=kind, **event) for kind in KIND_LABELS]
    yield from (each.rename(f"level_{each.name}") for each in answers)


def _of_notable(model: DroughtModel, asked: Questions, risk: xr.Dataset, prefix: str) -> _Answers:
    event = xr.Dataset({name: risk[f"{prefix}_{name}"] for name in model.variables})
    answers = list(model.event_return_periods(event).values())
    answers += _bounds(model, asked, "return_period", **observed_event(event, model.variables))
    for each in answers:
        title = each.attrs["long_name"].replace("period", f"period of {_NOTABLE[prefix]}")
        yield each.rename(f"{prefix}_{each.name}").assign_attrs(long_name=title)


def write_candidates(home: ResultFolder, places: Sequence[Sequence[float]]) -> None:
    """``candidates.csv``: every family that was tried, for each station or at the ``places`` of a grid."""
    with home.open_whole("risk") as risk:
        parts = [risk] if STATION in risk.dims else map(risk.isel, cells_at(risk, places, "candidates_at"))
        tables = [DroughtModel.from_dataset(part).candidates() for part in parts]
    if tables:
        write_csv(pd.concat(tables), home.path / "candidates.csv")


def fit_weights(
    risk: xr.Dataset, target: float | xr.DataArray | None, seed: int, home: ResultFolder
) -> xr.Dataset:
    """``risk`` with the new ``dri``, which replaces the one in ``home``; or as it is, if no fit succeeds."""
    if isinstance(target, xr.DataArray):
        subject = str(target.attrs["source"])
        followed = xr.DataArray(target.variable)
    else:
        subject = f"the yearly chance of a drought of {drought_text(scenarios(risk)[0])}"
        years = risk["return_period_and"].isel(scenario=0, drop=True).astype(float)
        chance = years.copy(data=-np.expm1(-1 / years.values))
        followed = unit_range(chance) if chance.notnull().any() else chance
    try:
        dri = fit_risk_index(risk, followed, seed=seed)["dri"].astype(np.float32).assign_attrs(target=subject)
    except InputError as error:
        warn(f"The risk index keeps equal weights. {error}")
        return risk
    dri.load()
    risk.close()
    home.replace_variable(dri, "risk")
    return home.open_maps("risk")
