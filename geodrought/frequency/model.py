"""A fitted model of every cell's droughts, and the questions that it answers."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from geodrought.core import metadata
from geodrought.core.arguments import check_choice, check_flag
from geodrought.core.errors import InputError, quoted
from geodrought.core.geometry import place_text
from geodrought.events.run_theory import VARIABLES
from geodrought.frequency import stored_best, stored_model
from geodrought.frequency.fitting.selection import candidate_table
from geodrought.frequency.return_periods import and_or, conditional, design_event, isoline, kendall, questions
from geodrought.frequency.return_periods.questions import YEARS, Event, Values, checked_event, described
from geodrought.frequency.uncertainty import bootstrap
from geodrought.frequency.uncertainty.bootstrap import CONFIDENCE, SAMPLES
from geodrought.frequency.uncertainty.goodness_of_fit import goodness_of_fit

DEFAULT_RETURN_PERIODS = (2, 5, 10, 25, 50, 100)
KIND_LABELS = questions.KIND_LABELS
_OF_AN_EVENT = ("return_period", "probability", "chance_within")
_CONDITIONAL = ("conditional_return_period", "conditional_probability")
_ON_AN_ISOLINE = ("design_event", "isoline", "sdf")
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _event_by_name(example: str) -> Callable[[_Method], _Method]:
    """Python would only count the arguments of an event that is given without its variables' names."""

    def mark(method: _Method) -> _Method:
        @functools.wraps(method)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            if len(arguments) > method.__code__.co_argcount:
                raise InputError(f"Give each value by its name, such as {method.__name__}({example}).")
            return method(*arguments, **keywords)

        return cast(_Method, checked)

    return mark


class DroughtModel:
    """Marginals and a copula for every cell, as from ``fit`` or ``from_dataset``.

    An event is given by keywords, such as ``duration=12, severity=10``, for any of the model's variables.
    Duration and inter-arrival time are in months, peak and intensity in the index's units, and severity in
    those times months.

    Lists are paired and give a ``scenario`` dimension; a DataArray may vary by cell. ``kind`` says when a
    drought counts: ``"and"``, if it reaches all values; ``"or"``, if any; ``"kendall"``, if it lies beyond
    the copula's level curve through the event.

    A model of dask input is lazy, and each answer that is computed by itself repeats the fit.
    Call ``compute`` first to ask many questions.
    """

    _QUESTIONS: tuple[str, ...] = (
        *_OF_AN_EVENT,
        *_CONDITIONAL,
        *_ON_AN_ISOLINE,
        "quantile",
        "event_return_periods",
    )
    _MARK = "pair_family"  # a variable that only this kind of model has

    def __init__(self, fitted: xr.Dataset) -> None:
        if not isinstance(fitted, xr.Dataset) or self._MARK not in fitted:
            raise InputError(
                "Make a model with gd.fit(events) or gd.simulate, or restore it with from_dataset."
            )
        self._fitted = fitted

    def __repr__(self) -> str:
        status = self._fitted["status"]
        where = ", ".join(f"{dim}: {size}" for dim, size in status.sizes.items()) or place_text(status)
        subject = " and ".join(self.variables) + (f" ({where})" if where else "")
        return f"<{type(self).__name__} of {subject}: {stored_model.outcome(self._fitted)}>"

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the event variables that the model joins."""
        return stored_model.variables(self._fitted)

    @property
    def estimator(self) -> str:
        """``"copula"`` if each cell is fitted by itself; else ``"pooled"`` or ``"simulated"``."""
        return str(self._fitted.attrs.get("estimator", "copula"))

    def compute(self) -> "DroughtModel":
        """Fit a lazy model now, and hold it in memory.

        Returns a new ``DroughtModel``.
        """
        return type(self)(self._fitted.compute())

    def sel(self, method: str | None = None, **cells: Any) -> "DroughtModel":
        """The model of some of the cells.

        Parameters
        ----------
        method
            ``"nearest"`` takes the nearest cell of a grid.
        **cells
            Labels by dimension, as for xarray: ``station="Tabriz"``, or ``lat=38, lon=46`` in degrees.

        Returns
        -------
        A ``DroughtModel``.
        """
        return type(self)(stored_model.selected(self._fitted, cells, method))

    def to_dataset(self) -> xr.Dataset:
        """The model as labelled data that can be saved.

        Returns a Dataset of its families, parameters, events, ``status`` and ``quality``.
        """
        return stored_model.with_layers(self._fitted)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, *, best: bool = False) -> "DroughtModel":
        """Restore a saved model.

        Parameters
        ----------
        dataset
            A result of ``to_dataset``, or an opened ``risk.nc``.
        best
            Take the best estimate of a ``risk.nc``, simulated or pooled, instead of each cell's own copula.

        Returns
        -------
        A ``DroughtModel``.
        """
        from geodrought.frequency.simulation.model import SimulatedModel

        if check_flag("best", best) and isinstance(dataset, xr.Dataset):
            dataset = stored_best.restored(dataset)
        if isinstance(dataset, xr.Dataset) and SimulatedModel._MARK in dataset:
            return SimulatedModel.from_dataset(dataset)
        return cls(stored_model.model_in(dataset))

    @_event_by_name("duration=12, severity=10")
    def probability(self, *, kind: str = "and", empirical: bool = False, **event: Values) -> xr.DataArray:
        """The chance that one drought reaches an event.

        Parameters
        ----------
        kind
            ``"and"``, ``"or"`` or ``"kendall"``: when a drought counts.
        empirical
            Take Kendall's function from the observed droughts instead of the copula.
        **event
            Values of the variables, such as ``duration=12, severity=10``. Times are in months.

        Returns
        -------
        A DataArray from 0 to 1. With ``kind="or"`` it is 1 − C.
        """
        given = checked_event(self._fitted, event, "probability")
        chance = self._chance(given, kind, empirical)
        name, title = f"probability_{kind}", f"{KIND_LABELS[kind]} probability"
        return described(self._fitted, chance, name, given, long_name=title, units="1", kind=kind)

    @_event_by_name("duration=12, severity=10")
    def return_period(self, *, kind: str = "and", empirical: bool = False, **event: Values) -> xr.DataArray:
        """The mean years between droughts that reach or exceed an event.

        One variable alone gives its own return period.

        Parameters
        ----------
        kind
            ``"and"``, ``"or"`` or ``"kendall"``: when a drought counts.
        empirical
            Take Kendall's function from the observed droughts instead of the copula.
        **event
            Values of the variables, such as ``duration=12, severity=10``. Times are in months.

        Returns
        -------
        A DataArray in years.
        """
        given = checked_event(self._fitted, event, "return_period")
        years = and_or.years_of(self._fitted, self._chance(given, kind, empirical))
        title = f"{'Empirical ' if empirical else ''}{KIND_LABELS[kind]} return period"
        name = f"return_period_{kind}{'_empirical' if empirical else ''}"
        return described(self._fitted, years, name, given, long_name=title, units=YEARS, kind=kind)

    @_event_by_name("30, duration=12, severity=10")
    def chance_within(self, years: Values, *, kind: str = "and", **event: Values) -> xr.DataArray:
        """The chance of at least one such drought within a span of years: 1 − exp(−years/T).

        Parameters
        ----------
        years
            The span. A list gives a ``within_years`` dimension.
        kind
            ``"and"``, ``"or"`` or ``"kendall"``: when a drought counts.
        **event
            Values of the variables, such as ``duration=12, severity=10``. Times are in months.

        Returns
        -------
        A DataArray from 0 to 1.
        """
        given = checked_event(self._fitted, event, "chance_within")
        span = questions.as_axis("within_years", years, {"long_name": "Span of years", "units": YEARS})
        chance = -xr.ufuncs.expm1(-span / and_or.years_of(self._fitted, self._chance(given, kind)))
        title = "Chance of at least one drought"
        return described(self._fitted, chance, "chance_within", given, long_name=title, units="1", kind=kind)

    @_event_by_name('duration=12, given={"severity": 10}')
    def conditional_return_period(self, *, given: Mapping[str, Values], **event: Values) -> xr.DataArray:
        """Shiau's (2006) return period of an event, given that other values are reached.

        Parameters
        ----------
        given
            Values of other variables that the drought reaches, such as ``{"severity": 10}``.
        **event
            The event, such as ``duration=12``. Times are in months.

        Returns
        -------
        T_AND/P(given), as a DataArray in years.
        """
        years = conditional.return_period(self._fitted, event, given, self._chance)
        title = f"Return period of {' and '.join(event)} given {' and '.join(given)}"
        return described(self._fitted, years, "conditional_return_period", {}, long_name=title, units=YEARS)

    @_event_by_name('duration=12, given={"severity": 10}')
    def conditional_probability(self, *, given: Mapping[str, Values], **event: Values) -> xr.DataArray:
        """The chance that a drought falls short of an event, given that it reaches other values.

        ``conditional_probability(duration=12, given={"severity": 10})`` is P(D < 12 | S ≥ 10).

        Parameters
        ----------
        given
            Values of other variables that the drought reaches, such as ``{"severity": 10}``.
        **event
            The event, such as ``duration=12``. Times are in months.

        Returns
        -------
        A DataArray from 0 to 1.
        """
        chance = conditional.probability(self._fitted, event, given, self._chance)
        title = f"Chance of a lesser {' or '.join(event)} given {' and '.join(given)}"
        return described(self._fitted, chance, "conditional_probability", {}, long_name=title, units="1")

    def design_event(self, return_period: Values = DEFAULT_RETURN_PERIODS, kind: str = "and") -> xr.Dataset:
        """The most likely drought among all those with a given return period (Salvadori et al. 2011).

        Parameters
        ----------
        return_period
            In years. A list gives a ``return_period`` dimension.
        kind
            ``"and"``, ``"or"`` or ``"kendall"``: when a drought counts.

        Returns
        -------
        A Dataset of ``design_duration`` in months, ``design_severity`` and the like. They are missing where
        the period is no longer than the mean time between droughts.
        """
        values = self._design(return_period, kind)
        events = [self._value(values[name], name, f"Design {name}", kind=kind) for name in values]
        return self._gathered([each.rename(f"design_{each.name}") for each in events]).assign_attrs(kind=kind)

    @_event_by_name('"severity", 50, duration=12')
    def isoline(
        self, variable: str, return_period: Values, *, kind: str = "and", **others: Values
    ) -> xr.DataArray:
        """The value of one variable that, with given values of the others, has a given return period.

        ``isoline("severity", 50, duration=12)``. With no others it is the variable's own 50-year value.

        Parameters
        ----------
        variable
            The name of the one that is sought.
        return_period
            In years. A list gives a ``return_period`` dimension.
        kind
            ``"and"``, ``"or"`` or ``"kendall"``: when a drought counts.
        **others
            Values of the other variables. Times are in months.

        Returns
        -------
        A DataArray in the variable's units. It is missing where no value would do.
        """
        check_choice("variable of this model:", variable, self.variables)
        if variable in others:
            raise InputError(f"{variable} is what is sought, so it takes no value.")
        given = checked_event(self._fitted, others, None)
        found = self._value_on(variable, given, return_period, kind)
        title = f"{variable.title()} on the {KIND_LABELS[kind]} isoline"
        return self._value(found, variable, title, kind=kind)

    def sdf(self, duration: Values, return_period: Values = DEFAULT_RETURN_PERIODS) -> xr.DataArray:
        """Severity–duration–frequency curves: the severity that, with each duration, has each AND period.

        Parameters
        ----------
        duration
            In months. A list gives a ``duration`` dimension.
        return_period
            In years. A list gives a ``return_period`` dimension.

        Returns
        -------
        The DataArray ``sdf_severity``. It is missing where the duration alone is rarer.
        """
        months = questions.as_axis("duration", duration, VARIABLES["duration"])
        return self.isoline("severity", return_period, duration=months).rename("sdf_severity")

    def quantile(self, level: Values) -> xr.Dataset:
        """The value of each variable that a given share of droughts falls short of.

        Parameters
        ----------
        level
            The share, between 0 and 1. A list gives a ``probability_level`` dimension.

        Returns
        -------
        A Dataset of ``duration`` in months, ``severity`` and the like.
        """
        levels = questions.as_axis("probability_level", level, metadata.number("Probability level"))
        if not isinstance(level, xr.DataArray) and (levels >= 1).any():
            raise InputError(f"Probability level must be below 1, such as 0.9, not {level!r}.")
        values = self._quantiles(levels)
        return self._gathered([self._value(values[name], name, f"Quantile of {name}") for name in values])

    def event_return_periods(self, events: xr.Dataset | None = None) -> xr.Dataset:
        """The AND, OR and Kendall return periods of each observed drought.

        An inter-arrival time that is not yet known is left out.

        Parameters
        ----------
        events
            A result of ``find_events``, ``worst_event`` or ``ongoing_event``; the model's own by default.

        Returns
        -------
        A Dataset of ``return_period_and``, ``return_period_or`` and ``return_period_kendall`` in years, along
        ``event`` if the droughts are.
        """
        if events is None:
            events = stored_model.observed(self._fitted).drop_vars("whole_months").to_dataset("variable")
        if not isinstance(events, xr.Dataset) or not set(self.variables) <= set(events):
            raise InputError(f"events must be a Dataset with {quoted(self.variables)}, as find_events gives.")
        values = questions.observed_event(events, self.variables)
        return self._gathered([self.return_period(kind=kind, **values) for kind in KIND_LABELS])

    def bootstrap(self, samples: int = SAMPLES, seed: int = 0) -> "DroughtModel":
        """Refit the model to resampled droughts, for ``interval``.

        Parameters
        ----------
        samples
            How many refits: 19 or more.
        seed
            Of the random draws.

        Returns
        -------
        A ``DroughtModel`` with the refits, which ``to_dataset`` keeps.
        """
        return DroughtModel(bootstrap.resampled(self._fitted, samples, seed))

    def interval(
        self, question: str, *arguments: Any, confidence: float = CONFIDENCE, **keywords: Any
    ) -> xr.Dataset:
        """The bootstrap interval of any answer.

        ``interval("return_period", duration=12, severity=10)`` or ``interval("design_event", 50)``. A model
        without refits makes 200 for each call; ``bootstrap`` keeps them.

        Parameters
        ----------
        question
            The name of the method that gives the answer.
        *arguments, **keywords
            Those of that method.
        confidence
            The share of the refits that the interval holds, between 0 and 1.

        Returns
        -------
        A Dataset of ``NAME_lower`` and ``NAME_upper``, in the answer's units.
        """
        confidence = bootstrap.check_confidence(confidence)
        check_choice("question", question, self._QUESTIONS)
        if misplaced := sorted({"samples", "seed"} & set(keywords)):
            raise InputError(
                f"{misplaced[0]} belongs to the bootstrap: model.bootstrap({misplaced[0]}=...).interval(...)."
            )
        refits = self._refits()
        answers = getattr(type(self)(refits), question)(*arguments, **keywords)
        each = list(answers.data_vars.values()) if isinstance(answers, xr.Dataset) else [answers]
        if question in _ON_AN_ISOLINE:
            # A refit with no answer still counts: its least value is too rare, or its greatest too common.
            beyond = np.inf if question == "isoline" and keywords.get("kind", "and") != "and" else -np.inf
            each = [one.where(one.notnull() | refits["mean_interarrival"].isnull(), beyond) for one in each]
        ends = [end for one in each for end in bootstrap.bounds(one, confidence).data_vars.values()]
        return self._gathered(ends)

    def goodness_of_fit(self, samples: int = SAMPLES, seed: int = 0) -> xr.Dataset:
        """Distances from the empirical distributions, with p-values from a parametric bootstrap that refits.

        Parameters
        ----------
        samples
            How many samples are drawn from the model: 19 or more.
        seed
            Of the random draws.

        Returns
        -------
        A Dataset of ``duration_ks`` and the like, ``copula_cvm`` and ``copula_ks``; and each with
        ``_p_value``.
        """
        return goodness_of_fit(self._fitted, samples, seed)

    def candidates(self, samples: int | None = None, seed: int = 0) -> pd.DataFrame:
        """A table of every candidate family, with its parameters and scores.

        It is computed at once. ``sel`` picks cells.

        Parameters
        ----------
        samples
            The size of a bootstrap that adds each copula's ``p_value``. By default there is none, unless the
            copula was chosen by p-value.
        seed
            Of the random draws.

        Returns
        -------
        A pandas DataFrame with a row for each cell and candidate.
        """
        return candidate_table(self._fitted.compute(), samples, seed)

    def _chance(self, event: Event, kind: str = "and", empirical: bool = False) -> xr.DataArray:
        if check_flag("empirical", empirical) and kind != "kendall":
            raise InputError('empirical=True applies to kind="kendall" only.')
        if empirical:
            both, either = self._exceedance(event, "and"), self._exceedance(event, "or")
            return kendall.empirical_exceedance(self._fitted, event, both, either)
        return self._exceedance(event, check_choice("kind of return period", kind, KIND_LABELS))

    # Every answer comes from the next five methods, which another kind of model replaces.

    def _exceedance(self, event: Event, kind: str) -> xr.DataArray:
        if kind == "kendall":
            return kendall.kendall_exceedance(self._fitted, event)
        return and_or.exceedance(self._fitted, event, either=kind == "or")

    def _design(self, return_period: Values, kind: str) -> dict[str, xr.DataArray]:
        return design_event.most_likely(self._fitted, return_period, kind)

    def _value_on(self, sought: str, others: Event, return_period: Values, kind: str) -> xr.DataArray:
        return isoline.value_on(self._fitted, sought, others, return_period, kind)

    def _quantiles(self, levels: xr.DataArray) -> dict[str, xr.DataArray]:
        return isoline.quantiles(self._fitted, levels)

    def _refits(self) -> xr.Dataset:
        return bootstrap.refits(self._fitted)

    def _value(self, values: xr.DataArray, variable: str, title: str, **attrs: str) -> xr.DataArray:
        attrs = VARIABLES[variable] | {"long_name": title} | attrs
        return described(self._fitted, values, variable, {}, **attrs)

    def _gathered(self, answers: list[xr.DataArray]) -> xr.Dataset:
        return xr.Dataset({each.name: each for each in answers}, attrs=metadata.inherited(self._fitted))
