"""What the workers compute from an index: ``risk.nc``, with a model and its answers to the questions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from geodrought.core import metadata
from geodrought.core.errors import InputError, warn
from geodrought.core.geometry import STATION
from geodrought.core.status import Status
from geodrought.events.run_theory import summarise
from geodrought.frequency import stored_model
from geodrought.frequency.fitting.record import record_of
from geodrought.frequency.fitting.selection import Scores, fitted
from geodrought.frequency.fitting.settings import Settings
from geodrought.frequency.model import DroughtModel
from geodrought.io.stored_results import in_float32, scenarios
from geodrought.io.write.tables import write_csv
from geodrought.plots.layers import is_bound
from geodrought.recipe.frequency_settings import Questions
from geodrought.risk.risk_index import EQUAL_WEIGHTS, fit_risk_index, risk_index, unit_range
from geodrought.workflow.analysis import answers
from geodrought.workflow.analysis.chosen_cells import cells_at
from geodrought.workflow.analysis.results import ResultFolder
from geodrought.workflow.phrases import drought_text, subject_of

Finder: TypeAlias = Callable[[xr.DataArray], xr.Dataset]  # ``find_events``, with its rules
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
        return self.on(index, self.droughts(index[self.name]))

    def on(self, index: xr.Dataset, events: xr.Dataset) -> dict[str, xr.Dataset]:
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
        risk.update(answers.notable_droughts(events, self.settings.variables))
        weights = self.asked.weights  # fitted ones replace these when every cell is known
        risk.update(risk_index(events, EQUAL_WEIGHTS if isinstance(weights, str) else weights))
        return risk


def asked_again(saved: xr.Dataset, asked: Questions) -> xr.Dataset:
    """``risk`` from a ``saved`` model."""
    return _as_stored(_with_answers(saved, asked), saved)


def _with_answers(risk: xr.Dataset, asked: Questions) -> xr.Dataset:
    """``risk`` holds a model and its notable droughts. Refits that it has are kept if they are as asked."""
    saved = DroughtModel.from_dataset(risk)
    if (model := answers.resampled(saved, asked)) is not saved and asked.bootstrap:
        risk = model.to_dataset().assign(model.goodness_of_fit(asked.bootstrap, asked.seed))
    found: list[xr.DataArray] = []
    if asked.scenarios:
        found += [*answers.of_scenarios(model, asked), *answers.more_of_scenarios(model, asked)]
    if asked.return_periods:
        found += answers.of_design(model, asked)
    if asked.sdf_durations:
        found += answers.of_curves(model, asked)
    if asked.levels:
        found += answers.of_levels(model, asked.levels)
    found += answers.of_notable(model, asked, risk)
    stale = [name for name, each in risk.items() if is_bound(each)]
    return risk.drop_vars(stale).assign({each.name: each for each in found})


def _as_stored(risk: xr.Dataset, source: xr.Dataset) -> xr.Dataset:
    stored = {name: each if name in _FULL_PRECISION else in_float32(each) for name, each in risk.items()}
    return risk.assign({name: each.assign_attrs(metadata.inherited(source)) for name, each in stored.items()})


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
