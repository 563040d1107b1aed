"""A model of every cell's droughts that was counted in a long simulated record."""

from typing import Any, NoReturn

import numpy as np
import xarray as xr

from geodrought.core import metadata
from geodrought.core.arguments import check_choice, check_flag, check_seed
from geodrought.core.blocks import Output, map_cells, same_cells
from geodrought.core.compiler import Floats
from geodrought.core.errors import InputError, some_of
from geodrought.frequency import stored_best, stored_model
from geodrought.frequency.model import DEFAULT_RETURN_PERIODS, DroughtModel
from geodrought.frequency.return_periods import and_or, questions
from geodrought.frequency.return_periods.possible_events import possible_value
from geodrought.frequency.return_periods.questions import LEFT_OUT, YEARS, Event, Values, described
from geodrought.frequency.simulation import answers, generator
from geodrought.frequency.simulation.generator import CLASS, DEFICITS, PERIOD, SEASON, TABLE, WITHIN
from geodrought.frequency.simulation.shared_noise import moved
from geodrought.frequency.stored_model import BOOTSTRAP
from geodrought.frequency.uncertainty.bootstrap import check_samples

REPLICATES = 59
# Real records hold droughts of over a thousand years several times as often as their generators do, since a
# climate also shifts. So beyond that, a return period grows only as the cube root of the simulated one.
_FAR_YEARS, _FAR_POWER = 1000.0, 3.0
_ANSWERING = (TABLE, DEFICITS, "mean_interarrival")


class SimulatedModel(DroughtModel):
    """The droughts of a long simulated record for every cell, as from ``simulate`` or ``from_dataset``.

    It answers the questions of ``DroughtModel`` about duration and severity, and gives deficits in water. Its
    design event is the drought on the isoline whose duration and severity are equally rare. It has no
    families, and so no ``candidates`` and no ``goodness_of_fit``.
    """

    _QUESTIONS = (*DroughtModel._QUESTIONS, "design_deficit")
    _MARK = TABLE

    @property
    def longest_counted(self) -> xr.DataArray:
        """In years. Droughts that are rarer were too few to count, and come from a fitted tail."""
        return self._fitted["longest_counted"]

    def to_dataset(self) -> xr.Dataset:
        """The model as labelled data that can be saved.

        Returns a Dataset of its generator, its table of droughts, ``status`` and ``quality``.
        """
        return self._fitted.assign_attrs(metadata.stamp())

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, *, best: bool = False) -> "SimulatedModel":
        """Restore a saved model.

        Parameters
        ----------
        dataset
            A result of ``to_dataset``, or an opened ``risk.nc`` whose best estimate is simulated.
        best
            Insist on the latter.

        Returns
        -------
        A ``SimulatedModel``.
        """
        if not isinstance(dataset, xr.Dataset):
            raise InputError("from_dataset needs a Dataset. Open a file with xarray.open_dataset first.")
        if check_flag("best", best) or stored_best.has_model(dataset):
            dataset = stored_best.restored(dataset)
        if stored_model.is_pooled(dataset):
            raise InputError(
                "This model is pooled, not simulated. Restore it with DroughtModel.from_dataset."
            )
        metadata.check_format("This model", dataset.attrs.get("geodrought_format"))
        needed = (*_ANSWERING, *generator.INPUTS, CLASS, PERIOD, "variable", "whole_months")
        if missing := [name for name in needed if name not in dataset.variables]:
            raise InputError(
                f"This dataset is no simulated model: it lacks {some_of(map(repr, missing), 2)}."
            )
        if "simulated_years" not in dataset.attrs:
            raise InputError("This model has lost its attributes, which hold the settings of its simulation.")
        if set(WITHIN) - set(dataset.dims) or dataset[CLASS][0] != 1 or dataset.sizes["column"] != 3:
            raise InputError("This model has been cut along one of its own dimensions. Select cells only.")
        return cls(dataset)

    def design_deficit(self, return_period: Values = DEFAULT_RETURN_PERIODS) -> xr.Dataset:
        """The deficit of water that droughts exceed once in a given time.

        A drought's deficit is the most by which its window sum fell below that season's mean. For EDDI it is
        the most by which PET rose above it. The percentage is of that mean; for SPEI, of the mean rain.

        Parameters
        ----------
        return_period
            In years. A list gives a ``return_period`` dimension.

        Returns
        -------
        A Dataset of ``design_deficit``, in mm or, for a discharge, in millions of m³; and
        ``design_deficit_percent``. They are missing where the period is no longer than the mean time between
        droughts.
        """
        model, axis = self._fitted, metadata.number("Return period", units=YEARS)
        inputs = [model[DEFICITS], questions.as_axis("return_period", return_period, axis)]
        outputs = {"both": Output(np.float64, {}, {"deficit": 2})}
        both = map_cells(interpolate_deficits, inputs, WITHIN, [model[PERIOD].values], outputs)["both"]
        water, share = both.where(and_or.chance_of(model, return_period) < 1).transpose("deficit", ...)
        share = share.where(model["normal_amount"].notnull().all(SEASON))
        window, units = f"{model.attrs['scale']}-month {model.attrs['amount']}", model.attrs["amount_units"]
        title = f"Design deficit of {window}"
        water = described(model, water, "design_deficit", {}, long_name=title, units=units)
        title += ", in per cent of normal"
        share = described(model, share, "design_deficit_percent", {}, long_name=title, units="percent")
        return self._gathered([each.assign_attrs(window=window) for each in (water, share)])

    def bootstrap(self, samples: int = REPLICATES, seed: int = 0) -> "SimulatedModel":
        """Simulate again for ``interval``, with generators that differ within their errors.

        Parameters
        ----------
        samples
            How many simulations: 19 or more. Without this step, each ``interval`` makes 59.
        seed
            Of the random draws.

        Returns
        -------
        A ``SimulatedModel`` with the further simulations, which ``to_dataset`` keeps.
        """
        model = self._fitted.drop_dims(BOOTSTRAP, errors="ignore")
        found = generator.replicates(model, check_samples(samples), check_seed(seed))
        # They share the model's noise, and so its correction.
        change, table = model[TABLE] - generator.simulated(model)[TABLE], [CLASS, "column"]
        dims: dict[str, Any] = {"input_core_dims": [table, table], "output_core_dims": [table]}
        dims |= {"dask": "parallelized", "output_dtypes": [np.float32], "keep_attrs": True}
        found[TABLE] = xr.apply_ufunc(moved, found[TABLE], change, **dims)
        found = found.transpose(BOOTSTRAP, ...)
        stored = {f"{BOOTSTRAP}_{name}": found[name].variable for name in _ANSWERING}
        return SimulatedModel(model.assign(stored).assign_attrs(bootstrap_seed=int(seed)))

    def goodness_of_fit(self, samples: int = 0, seed: int = 0) -> NoReturn:
        """Refused: this tests a copula's families."""
        raise InputError(
            "A simulated model has no families to test. gd.skill tests it on years it has not seen."
        )

    def candidates(self, samples: int | None = None, seed: int = 0) -> NoReturn:
        """Refused: this lists a copula's families."""
        raise InputError(
            "A simulated model chooses no families. gd.fit(events).candidates() lists a copula's."
        )

    def _exceedance(self, event: Event, kind: str) -> xr.DataArray:
        inputs = [self._fitted[TABLE], and_or.thresholds(self._fitted, event)]
        arguments, outputs = (self._classes, answers.KINDS[kind]), {"chance": Output(np.float64)}
        chance = map_cells(answers.chances_of, inputs, (*WITHIN, "variable"), arguments, outputs)["chance"]
        return self._bent(chance, 1 / _FAR_POWER)

    def _design(self, return_period: Values, kind: str) -> dict[str, xr.DataArray]:
        return self._event_with(and_or.chance_of(self._fitted, return_period), kind, answers.BOTH)

    def _value_on(self, sought: str, others: Event, return_period: Values, kind: str) -> xr.DataArray:
        chance = and_or.chance_of(self._fitted, return_period)
        found = self._event_with(chance, kind, self.variables.index(sought), *others.values())
        return possible_value(self._fitted, sought, found[sought], others, kind)

    def _quantiles(self, levels: xr.DataArray) -> dict[str, xr.DataArray]:
        return {name: self._event_with(1 - levels, "and", i)[name] for i, name in enumerate(self.variables)}

    def _refits(self) -> xr.Dataset:
        model = self._fitted if BOOTSTRAP in self._fitted.dims else self.bootstrap()._fitted
        return model.assign({name: model[f"{BOOTSTRAP}_{name}"] for name in _ANSWERING})

    @property
    def _classes(self) -> Floats:
        return np.array(self._fitted[CLASS].values, float)

    def _bent(self, chance: xr.DataArray, power: float) -> xr.DataArray:
        """A chance beyond ``_FAR_YEARS`` is taken to a power of its ratio to that at ``_FAR_YEARS``."""
        chance, interval = same_cells([chance, self._fitted["mean_interarrival"].astype(float)], ())
        ratio = chance * (12 * _FAR_YEARS / interval)
        return chance * ratio.clip(max=1.0) ** (power - 1)

    def _event_with(
        self, chance: xr.DataArray, kind: str, sought: int, other: xr.DataArray | None = None
    ) -> dict[str, xr.DataArray]:
        code = answers.KINDS[check_choice("kind of return period", kind, answers.KINDS)]
        other = xr.DataArray(LEFT_OUT) if other is None else other
        inputs = [self._fitted[TABLE], other, self._bent(chance, _FAR_POWER)]
        outputs = {"event": Output(np.float64, {}, {"each": 2})}
        found = map_cells(answers.events_with, inputs, WITHIN, (self._classes, code, sought), outputs)[
            "event"
        ]
        return {name: found.isel(each=i) for i, name in enumerate(self.variables)}


def interpolate_deficits(table: Floats, years: Floats, periods: Floats, found: Floats) -> None:
    """In the logarithm of the return period. The last column is the greatest deficit that can be."""
    logarithms, wanted, rows = np.log(periods[:-1]), np.log(years), np.arange(len(table))
    after = np.searchsorted(logarithms, wanted).clip(1, len(logarithms) - 1)
    before = np.where(wanted > logarithms[-1], after - 6, after - 1)  # a steadier slope to go on with
    share = (wanted - logarithms[before]) / (logarithms[after] - logarithms[before])
    low, high = table[rows, :, before], table[rows, :, after]
    found[:] = np.clip(low + share[:, None] * (high - low), 0.0, table[:, :, -1])
