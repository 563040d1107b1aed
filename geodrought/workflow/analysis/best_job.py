"""What the workers compute for the best estimate, in two passes.

The first runs beside the index, and sums up each cell. The second runs beside the per-cell copula, and adds
the best model and its answers to ``risk.nc``.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.core import metadata
from geodrought.core.geometry import STATION
from geodrought.core.months import MonthAxis
from geodrought.core.status import Status
from geodrought.execution.scratch_dataset import Positions, Store
from geodrought.frequency import stored_best
from geodrought.frequency.model import DroughtModel
from geodrought.frequency.return_periods.questions import YEARS, observed_event
from geodrought.frequency.simulation.model import SimulatedModel
from geodrought.frequency.stored_best import BEST, DEFICIT, LIMIT, STATUS
from geodrought.indices.quality_flags import unmeasured_steps
from geodrought.io.stored_results import in_float32
from geodrought.recipe.frequency_settings import Questions
from geodrought.workflow.analysis import answers, risk_job
from geodrought.workflow.analysis.estimators import Estimators
from geodrought.workflow.analysis.indexing import Observed
from geodrought.workflow.analysis.risk_job import Finder, RiskJob
from geodrought.workflow.phrases import EXTRAPOLATION

_SUMMARY, _NOTABLE = "summary", "notable"  # the results of the first pass; the former follows a prefix
_KINDS = ("and", "or")


@dataclass(frozen=True)
class FirstPass:
    estimators: Estimators
    droughts: Finder
    variables: Sequence[str]

    @property
    def names(self) -> list[str]:
        """Of its results."""
        return [_NOTABLE, *(prefix + _SUMMARY for prefix in self.estimators)]

    def __call__(self, observed: Observed) -> dict[str, xr.Dataset]:
        notable = answers.notable_droughts(self.droughts(_measured(observed)), self.variables)
        summaries = {prefix + _SUMMARY: each.summary(observed) for prefix, each in self.estimators.items()}
        return summaries | {_NOTABLE: notable}

    def regions(self, made: Mapping[str, Store], cells: Positions) -> dict[str, xr.Dataset]:
        """The step between the passes. It reads the summaries of the ``cells`` that have data."""
        return {
            prefix: each.region(made[prefix + _SUMMARY].part(cells).load())
            for prefix, each in self.estimators.items()
        }


def _measured(observed: Observed) -> xr.DataArray:
    """The index, less the months whose windows reach into those that the best estimate leaves out."""
    index, setup = observed.index, observed.sums.setup
    ends = MonthAxis.of(index, "index").stamped - setup.records.months.numbers[0] + 1
    starts = np.maximum(ends - setup.attrs["scale"], 0)

    def without(values: NDArray[Any], unmeasured: NDArray[np.bool_]) -> NDArray[Any]:
        before = np.insert(unmeasured.cumsum(axis=-1), 0, 0, axis=-1)
        return np.where(before[..., ends] > before[..., starts], np.nan, values)

    return xr.apply_ufunc(
        without,
        index,
        unmeasured_steps(setup.records.leader, "precip" in setup.records.arrays).rename(time="step").variable,
        input_core_dims=[["time"], ["step"]],
        output_core_dims=[["time"]],
        dask="parallelized",
        output_dtypes=[index.dtype],
        keep_attrs=True,
    )


@dataclass(frozen=True)
class BestJob:
    """Makes what ``copula`` does, with the best estimate in it. It also takes the first pass's results."""

    copula: RiskJob
    estimators: Estimators
    regions: Mapping[str, xr.Dataset]

    def __call__(self, inputs: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
        index = inputs["index"]
        events = self.copula.droughts(index[self.copula.name])
        made = self.copula.on(index, events)
        models = {
            prefix: each.model(events, inputs[prefix + _SUMMARY], self.regions[prefix])
            for prefix, each in self.estimators.items()
        }
        made["risk"] = _with_best(made["risk"], models, inputs[_NOTABLE], self.copula.asked)
        if STATION in index.dims:
            event = observed_event(events, models[BEST].variables)
            periods = (models[BEST].return_period(kind=kind, **event) for kind in _KINDS)
            made["events"] = made["events"].assign({f"{BEST}{each.name}": each for each in periods})
        return made


def saved_models(risk: xr.Dataset) -> dict[str, xr.Dataset]:
    """The inputs of ``ask_again``, out of a ``risk.nc``."""
    found = {"model": DroughtModel.from_dataset(risk).to_dataset()}
    if not stored_best.has_model(risk):
        return found
    models = [prefix + stored_best.MODEL for prefix in stored_best.PREFIXES]
    names = [*stored_best.model_parts(risk), *models, *(BEST + name for name in _notable_names(risk))]
    return found | {"best": risk[[name for name in names if name in risk.variables]]}


def _notable_names(risk: xr.Dataset) -> list[str]:
    return answers.notable_names(risk["variable"].values.tolist())


def ask_again(asked: Questions, inputs: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """The job that makes ``risk`` from a saved per-cell ``model``, and from any ``best`` one."""
    risk = risk_job.asked_again(inputs["model"], asked)
    if (saved := inputs.get("best")) is None:
        return {"risk": risk}
    models = {
        prefix: DroughtModel.from_dataset(stored_best.restored(saved, prefix))
        for prefix in stored_best.PREFIXES
        if stored_best.has_model(saved, prefix)
    }
    notable = xr.Dataset({name: saved[BEST + name] for name in _notable_names(risk)})
    return {"risk": _with_best(risk, models, notable, asked)}


def _with_best(
    risk: xr.Dataset, models: Mapping[str, DroughtModel], notable: xr.Dataset, asked: Questions
) -> xr.Dataset:
    """``risk`` with the ``models``, by their prefixes, and with their answers."""
    models = {prefix: answers.resampled(model, asked) for prefix, model in models.items()}
    best = models[BEST]
    found = [*_of_droughts(best, notable, asked), *notable.values()]
    added = {f"{BEST}{each.name}": each.assign_attrs(estimator=best.estimator) for each in found}
    added |= {str(each.name): each for each in _of_deficits(models, asked, risk)}
    for prefix, model in models.items():
        dataset = model.to_dataset()
        added[prefix + STATUS] = _status(risk["status"], dataset["status"], model.estimator)
        added[prefix + LIMIT] = _extrapolation_limit(model, risk["valid_months"])
        stored = stored_best.stored(dataset, prefix)
        risk = risk.assign(stored).assign_coords(stored.coords)
    about = metadata.inherited(risk)
    return risk.assign({name: in_float32(each).assign_attrs(about) for name, each in added.items()})


def _of_droughts(model: DroughtModel, notable: xr.Dataset, asked: Questions) -> Iterator[xr.DataArray]:
    if asked.scenarios:
        yield from answers.of_scenarios(model, asked, _KINDS)
    if asked.return_periods:
        yield from answers.of_design(model, asked)
    yield from answers.of_notable(model, asked, notable, ["and"])


def _of_deficits(
    models: Mapping[str, DroughtModel], asked: Questions, risk: xr.Dataset
) -> Iterator[xr.DataArray]:
    model, attrs = models.get(DEFICIT, models[BEST]), {}
    assert isinstance(model, SimulatedModel)
    if DEFICIT in models:
        own, other = (
            metadata.index_label(**metadata.which_index(each)) for each in (risk, model.to_dataset())
        )
        attrs["basis"] = "by a short simulation" + ("" if own == other else f" of {other}, not of {own}")
    if asked.return_periods:
        deficits = model.design_deficit(asked.return_periods).values()
        for each in (*deficits, *answers.bounds(model, asked, "design_deficit", asked.return_periods)):
            title = ", ".join([each.attrs["long_name"], *attrs.values()])
            yield each.assign_attrs(attrs, long_name=title, estimator=model.estimator)


def _status(of_copula: xr.DataArray, own: xr.DataArray, estimator: str) -> xr.DataArray:
    """The index knows why it is missing, and a model sees only that it is."""
    of_the_fit = [Status.FITTED, Status.TOO_FEW_EVENTS, Status.NO_MARGINAL_FITS, Status.NO_COPULA_FITS]
    is_told = (own == Status.FITTED) | of_copula.isin([each.value for each in of_the_fit])
    status = own.where(is_told, of_copula).astype(np.int8)
    attrs = metadata.STATUS | {"long_name": f"Status of the {estimator} model", "estimator": estimator}
    return status.transpose(*of_copula.dims).drop_attrs(deep=False).assign_attrs(attrs)


def _extrapolation_limit(model: DroughtModel, months: xr.DataArray) -> xr.DataArray:
    """Neighbours share their droughts, so pooling them adds no years to a record."""
    years = (
        model.longest_counted
        if isinstance(model, SimulatedModel)
        else EXTRAPOLATION * months.where(months > 0) / 12
    )
    attrs = metadata.number("Return period beyond which an answer is extrapolated", units=YEARS)
    return years.drop_attrs(deep=False).assign_attrs(attrs, estimator=model.estimator)
