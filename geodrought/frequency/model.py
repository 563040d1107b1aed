"""A fitted model of every cell's droughts, and the questions that it answers."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from geodrought import metadata
from geodrought.blocks import Output, map_cells
from geodrought.errors import InputError, check_choice, quoted
from geodrought.events import VARIABLES
from geodrought.frequency.families import COPULAS, MARGINALS
from geodrought.kernels import design, return_periods
from geodrought.kernels.exceedance import KINDS

Values: TypeAlias = float | Sequence[float] | xr.DataArray
DEFAULT_RETURN_PERIODS = (2, 5, 10, 25, 50, 100)
KIND_LABELS = {"and": "AND", "or": "OR", "kendall": "Kendall"}
YEARS = "years"
_PARAMETERS = ("marginal_family", "marginal_parameters", "pair_family", "pair_parameters")
_WITHIN = ("variable", "pair", "parameter")


class DroughtModel:
    """Marginals and a copula for every cell. Made by ``fit`` or ``from_dataset``.

    A model of dask input is lazy, and each answer that is computed by itself repeats the fit.
    Call ``compute`` first to ask many questions.
    """

    def __init__(self, fitted: xr.Dataset) -> None:
        self._fitted = fitted

    def __repr__(self) -> str:
        return f"<DroughtModel of {' and '.join(self.variables)}, cells {dict(self._fitted['status'].sizes)}>"

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(str(name) for name in self._fitted["variable"].values)

    def compute(self) -> "DroughtModel":
        """The same model, fitted now and held in memory."""
        return DroughtModel(self._fitted.compute())

    def to_dataset(self) -> xr.Dataset:
        """The parameters, ``status`` and ``quality`` as labelled data that can be saved."""
        dataset = self._fitted.assign_attrs(metadata.stamp())
        first_pair = dataset.isel(pair=0, parameter=0, drop=True)
        dataset["copula_family"] = first_pair["pair_family"]
        dataset["copula_theta"] = first_pair["pair_parameters"].assign_attrs(long_name="Copula parameter")
        for name in self.variables:
            family = dataset["marginal_family"].sel(variable=name, drop=True)
            dataset[f"{name}_family"] = family.assign_attrs(long_name=f"Marginal family of {name}")
        for layer in dataset.data_vars.values():
            layer.attrs.update(metadata.inherited(dataset))
        return dataset

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> "DroughtModel":
        """The model in a dataset from ``to_dataset``, or in a ``risk.nc``."""
        if not isinstance(dataset, xr.Dataset):
            raise InputError("from_dataset needs a Dataset. Open a file with xarray.open_dataset first.")
        if dataset.attrs.get("geodrought_format", 0) > metadata.FORMAT:
            raise InputError(
                f"This model has format {dataset.attrs['geodrought_format']}, and this version of geodrought "
                f"reads formats up to {metadata.FORMAT}. Upgrade geodrought."
            )
        needed = (*_PARAMETERS, "mean_interarrival", "status", "variable", "whole_months")
        if missing := [name for name in needed if name not in dataset.variables]:
            raise InputError(f"This dataset is no drought model: it lacks {quoted(missing)}.")
        for name, known in (("marginal_family", MARGINALS), ("pair_family", COPULAS)):
            stored = metadata.class_names(dataset[name])
            if unknown := [family for code, family in stored.items() if code and known.get(family) != code]:
                raise InputError(f"This model may use {quoted(unknown)}, which needs a newer geodrought.")
        return cls(dataset.drop_dims(["scenario", "return_period"], errors="ignore"))

    def return_period(self, *, kind: str = "and", **event: Values) -> xr.DataArray:
        """Mean years between droughts that reach or exceed an event, such as ``duration=12, severity=10``.

        Parameters
        ----------
        kind
            ``"and"``: both values are reached. ``"or"``: either is. ``"kendall"``: the drought lies beyond
            the copula's level curve through the event.
        **event
            A value for each of the model's variables, or for one to get its own return period. Lists give
            a ``scenario`` dimension; a DataArray may vary by cell.
        """
        check_choice("kind of return period", kind, KINDS)
        if not event:
            example = ", ".join(f"{name}=6" for name in self.variables)
            raise InputError(f"Say which drought you mean, such as return_period({example}).")
        for name in event:
            check_choice("variable of this model:", name, self.variables)
        given = {name: _as_array(name, values, "scenario") for name, values in event.items()}
        counts = {name: value.sizes["scenario"] for name, value in given.items() if "scenario" in value.dims}
        if len(set(counts.values())) > 1:
            listed = " and ".join(f"{count} for {name}" for name, count in counts.items())
            raise InputError(f"Lists of values are paired, so they must be equally long, not {listed}.")
        # P(D ≥ d) = 1 − F(d − 1) for whole months, and every drought exceeds a variable left out.
        edges = [given.get(name, xr.DataArray(-np.inf)) - step for name, step in self._steps().items()]
        attrs: dict[str, Any] = {
            "long_name": f"{KIND_LABELS[kind]} return period",
            "units": YEARS,
            "kind": kind,
        }
        attrs |= {name: float(value) for name, value in given.items() if not value.dims and not value.chunks}
        years = map_cells(
            return_periods.return_period,
            [*self._parameters(), self._fitted["mean_interarrival"], *edges],
            _WITHIN,
            [KINDS[kind if len(given) > 1 else "and"]],
            {f"return_period_{kind}": Output(np.float64, attrs | metadata.inherited(self._fitted))},
        )
        return self._cells_last(years)[f"return_period_{kind}"]

    def design_event(self, return_period: Values = DEFAULT_RETURN_PERIODS, kind: str = "and") -> xr.Dataset:
        """The most likely drought among all those with a given return period (Salvadori et al. 2011).

        Parameters
        ----------
        return_period
            Years. A list gives a ``return_period`` dimension. The event is missing where this is no longer
            than the mean time between droughts.
        kind
            Whose isoline to follow: ``"and"``, ``"or"`` or ``"kendall"``.

        Returns
        -------
        ``design_duration`` and ``design_severity``, or the like for the model's variables.
        """
        check_choice("kind of return period", kind, KINDS)
        years = _as_array("return_period", return_period, "return_period")
        if not isinstance(return_period, xr.DataArray):
            if (years <= 0).any():
                raise InputError(f"A return period must be above 0 years, not {return_period!r}.")
            attrs = {"long_name": "Return period", "units": YEARS}
            years = years.assign_coords(return_period=(years.dims, years.values, attrs))
        chance = self._fitted["mean_interarrival"] / 12 / years
        if kind == "kendall":
            level = {"chance": Output(np.float64)}
            chance = map_cells(
                design.critical_level, [*self._parameters()[2:], chance], _WITHIN, (), level
            ).chance
        described = {"kind": kind} | metadata.inherited(self._fitted)
        outputs = {
            f"design_{name}": Output(
                np.float64, VARIABLES[name] | {"long_name": f"Design {name}"} | described
            )
            for name in self.variables
        }
        events = map_cells(
            design.design_event, [*self._parameters(), chance], _WITHIN, [kind != "and"], outputs
        )
        for name, step in zip(outputs, self._steps().values(), strict=True):
            events[name] = (events[name] + step).assign_attrs(outputs[name].attrs)
        return self._cells_last(events).assign_attrs(described)

    def _parameters(self) -> list[xr.DataArray]:
        return [self._fitted[name] for name in _PARAMETERS]

    def _steps(self) -> Mapping[str, int]:
        """1 for a variable in whole months, else 0."""
        return dict(zip(self.variables, self._fitted["whole_months"].values.tolist(), strict=True))

    def _cells_last(self, answer: xr.Dataset) -> xr.Dataset:
        return answer.transpose(..., *self._fitted["status"].dims)


def _as_array(name: str, values: Any, dim: str) -> xr.DataArray:
    if isinstance(values, xr.DataArray):
        return values
    numbers = np.asarray(values)
    if (
        numbers.dtype.kind not in "fiu"
        or numbers.ndim > 1
        or not (np.isfinite(numbers) & (numbers >= 0)).all()
    ):
        raise InputError(
            f"{name} must be a number of 0 or more, a list of them or a DataArray, not {values!r}."
        )
    return xr.DataArray(numbers.astype(np.float64), dims=[dim] * numbers.ndim, name=name)
