"""A model as a Dataset: its variables, how it is restored and selected, and how a kernel reads a cell."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geodrought.core import geometry, metadata
from geodrought.core.arguments import check_choice
from geodrought.core.blocks import Output
from geodrought.core.compiler import Floats, Integers, formula, kernel
from geodrought.core.errors import InputError, counted, on_whole_input, quoted, some_of, suggestion
from geodrought.core.linking import routine
from geodrought.core.status import Status
from geodrought.events.run_theory import MONTHS
from geodrought.frequency.copulas.joint import Joint
from geodrought.frequency.families import COPULAS, MARGINALS
from geodrought.frequency.marginals.location_scale import Marginal
from geodrought.frequency.stored_best import prefix_of

WITHIN = ("variable", "pair", "parameter", "event")
PARAMETERS = ("marginal_family", "marginal_parameters", "pair_family", "pair_parameters", "variable_position")
OBSERVED, CYCLES = "observed", "observed_interarrival"
BOOTSTRAP = "bootstrap"
POOLED_TOTALS, MISFIT = "pooled_totals", "pooled_misfit"  # what the intervals of a pooled model need
YEAR_BLOCK, TOTAL = "year_block", "total"
CORRELATIONS = {
    "kendall_tau": "Kendall's tau-b",
    "spearman_rho": "Spearman's rho",
    "pearson_r": "Pearson's r",
}
Stored: TypeAlias = tuple[NDArray[Any], ...]  # PARAMETERS, with a row for each cell
_LOOKUPS = ("nearest", "pad", "ffill", "backfill", "bfill")  # xarray's
_KNOWN = {"marginal_family": MARGINALS, "pair_family": COPULAS}


def number(long_name: str, sizes: Mapping[str, int], dtype: type = np.float64, units: str = "1") -> Output:
    return Output(dtype, metadata.number(long_name, units=units), sizes)


def parameter_outputs(variables: int, extra: Mapping[str, int], dtype: type) -> dict[str, Output]:
    """All that an answer needs, in the order of the kernels' arguments."""
    variable, pair = {**extra, "variable": variables}, {**extra, "pair": math.comb(variables, 2)}
    three = {"parameter": 3}

    def family(long_name: str, known: Mapping[str, int], sizes: Mapping[str, int]) -> Output:
        names = {0: metadata.NOT_FITTED} | {code: name for name, code in known.items()}
        return Output(np.int8, metadata.classes(long_name, names), sizes)

    return {
        "marginal_family": family("Marginal family", MARGINALS, variable),
        "marginal_parameters": number("Shape, scale and location of the marginal", variable | three, dtype),
        "pair_family": family("Copula family", COPULAS, pair),
        "pair_parameters": number("Parameters of the copula", pair | three, dtype),
        "variable_position": number("Place in the nesting or the vine, from 0", variable, np.int8),
        "mean_interarrival": number("Mean time between droughts", extra, dtype, MONTHS),
    }


def variables(model: xr.Dataset) -> tuple[str, ...]:
    return tuple(str(name) for name in model["variable"].values)


def observed(model: xr.Dataset) -> xr.DataArray:
    if OBSERVED not in model:
        raise InputError(f"This needs the model's events, and its dataset lacks '{OBSERVED}'.")
    return model[OBSERVED]


def is_pooled(model: xr.Dataset) -> bool:
    return model.attrs.get("estimator") == "pooled"


def refuse_pooled(model: xr.Dataset, lack: str) -> None:
    if is_pooled(model):
        raise InputError(
            f"A pooled model {lack}: it rests on the droughts of many cells, which are not independent. "
            f"Use a fit without pool for that. '{MISFIT}' in to_dataset() says how well the families fit."
        )


def with_layers(model: xr.Dataset) -> xr.Dataset:
    """The model with each variable's family, and the first pair's values, as maps of their own."""
    dataset = model.assign_attrs(metadata.stamp())
    first_pair = dataset.isel(pair=0, parameter=0, drop=True)
    dataset["copula_family"] = first_pair["pair_family"]
    dataset["copula_theta"] = first_pair["pair_parameters"].assign_attrs(long_name="Copula parameter")
    dataset.update({name: first_pair[f"pair_{name}"] for name in CORRELATIONS if f"pair_{name}" in dataset})
    for name in dataset["variable"].values:
        family = dataset["marginal_family"].sel(variable=name, drop=True)
        dataset[f"{name}_family"] = family.assign_attrs(long_name=f"Marginal family of {name}")
    for layer in dataset.data_vars.values():
        layer.attrs.update(metadata.inherited(dataset))
    return dataset


def model_in(dataset: xr.Dataset) -> xr.Dataset:
    """The model's own part of a saved dataset, checked."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError("from_dataset needs a Dataset. Open a file with xarray.open_dataset first.")
    metadata.check_format("This model", dataset.attrs.get("geodrought_format"))
    needed = (*PARAMETERS, "mean_interarrival", "status", "variable", "whole_months")
    if missing := [name for name in needed if name not in dataset.variables]:
        raise InputError(
            f"This dataset is no drought model: it lacks {some_of(map(repr, missing), 2)}. "
            "A run's risk.nc holds one, and so does a model's to_dataset()."
        )
    variables, pairs, parameters = (dataset.sizes.get(dim, 0) for dim in WITHIN[:3])
    if not 2 <= variables <= 4 or pairs != math.comb(variables, 2) or parameters != 3:
        raise InputError(
            "This model has been cut along 'variable', 'pair' or 'parameter'. Select cells only."
        )
    for name, known in _KNOWN.items():
        stored = metadata.class_names(dataset[name])
        if unknown := [family for code, family in stored.items() if code and known.get(family) != code]:
            raise InputError(f"This model may use {quoted(unknown)}, which needs a newer geodrought.")
    if "quality" in dataset:
        dataset = dataset.assign(quality=metadata.as_quality(dataset["quality"]))
    dataset = dataset.drop_vars([name for name in dataset.variables if prefix_of(dataset, name)])
    own = {*WITHIN, BOOTSTRAP, YEAR_BLOCK, TOTAL, *dataset["status"].dims}
    return dataset.drop_dims([dim for dim in dataset.dims if dim not in own])


def selected(model: xr.Dataset, cells: Mapping[str, Any], method: str | None) -> xr.Dataset:
    dims = [*map(str, model["status"].dims)]
    for dim in cells:
        check_choice("dimension of this model's cells:", dim, dims)
    if method is not None and method not in _LOOKUPS and not cells:
        raise InputError(f"Give each label by its dimension, as in sel({[*dims, 'station'][0]}=...).")
    if method is not None:
        check_choice("method of selection", method, _LOOKUPS)
    try:
        found = model.sel(cells, method=method)
    except KeyError:
        raise InputError(f"This model has no cell at {cells}. {_advice(model, cells)}") from None
    except (NotImplementedError, TypeError, ValueError):
        advice = "Leave out method for names and slices." if method else "Give labels of the cells."
        raise InputError(f"This model's cells cannot be selected by {cells}. {advice}") from None
    for dim in set(cells) & set(geometry.horizontal_dims(model) or ()) if method else ():
        _check_within(model[dim], cells[dim])
    return found


def _advice(model: xr.Dataset, cells: Mapping[str, Any]) -> str:
    if geometry.STATION not in cells:
        return 'On a grid, add method="nearest".'
    known = [*map(str, model[geometry.STATION].values)]
    asked = [*map(str, np.ravel(cells[geometry.STATION]))]
    return suggestion(next((name for name in asked if name not in known), asked[0]), known)


def _check_within(axis: xr.DataArray, asked: Any) -> None:
    """xarray's nearest cell may be any distance away."""
    low, high = float(axis.min()), float(axis.max())
    step = np.abs(np.diff(axis)).max() if axis.size > 1 else np.inf
    if beyond := [value for value in np.ravel(asked) if not low - step <= value <= high + step]:
        raise InputError(
            f"{axis.name}={beyond[0]:g} is off the grid, whose {axis.name} runs from {low:g} to {high:g}."
        )


def outcome(model: xr.Dataset) -> str:
    """Such as ``74 fitted, 3 too_few_events``; or, for one place, its families."""
    if (tally := on_whole_input(np.unique)(model["status"], return_counts=True)) is None:
        return "not yet computed"
    names, (codes, counts) = metadata.class_names(model["status"]), tally
    if model["status"].size > 1:
        return ", ".join(f"{n:,} {names.get(code, code)}" for code, n in zip(codes, counts, strict=True))
    if not codes.size or codes[0] != Status.FITTED:
        return f"not fitted ({', '.join(str(names.get(code, code)) for code in codes) or 'no cell'})"
    if "pair_family" not in model:
        return f"{model.attrs['simulated_years']:,} simulated years"
    families = [metadata.class_names(model[key])[code] for key in _KNOWN for code in model[key].values.flat]
    return f"{counted(model['n_events'].values.item(), 'drought')}; {', '.join(families)}"


class Model(NamedTuple):
    """One cell's model, as kernels use it."""

    joint: Joint
    marginals: Floats  # the family, shape, scale and location in each position
    order: Integers  # the variable in each position


def model_kernel(function: Callable[..., None]) -> Callable[..., None]:
    """Mark a kernel that reads or fills the variables of PARAMETERS. It gets them as one ``Stored``."""
    compiled, hints = kernel(function), function.__annotations__.values()
    starts = [position for position, hint in enumerate(hints) if hint is Stored]

    @functools.wraps(function)
    def call(*given: Any) -> None:
        for start in starts:
            end = start + len(PARAMETERS)
            given = *given[:start], given[start:end], *given[end:]
        compiled(*given)

    return call


@formula
def pair_number(first: int, second: int, variables: int) -> int:
    """Pairs are stored in the order of ``itertools.combinations``."""
    i, j = min(first, second), max(first, second)
    return i * (2 * variables - i - 1) // 2 + j - i - 1


@formula
def marginal_at(model: Model, position: int) -> Marginal:
    table = model.marginals
    return Marginal(int(table[position, 0]), table[position, 1], table[position, 2], table[position, 3])


@formula
def new_model(variables: int, vine: bool) -> Model:
    joint = Joint(np.zeros((variables, variables, 2)), vine or variables == 2)
    return Model(joint, np.empty((variables, 4)), np.empty(variables, np.int64))


@routine
def load_model(stored: Stored, cell: int, model: Model) -> bool:
    """False if the cell has none."""
    marginal_family, marginal_parameters, pair_family, pair_parameters, variable_position = stored
    d = len(model.order)
    if not pair_family[cell, 0] > 0.0:
        return False
    for position in range(d):
        variable = 0
        while variable < d and variable_position[cell, variable] != position:
            variable += 1
        if variable == d or not marginal_family[cell, variable] > 0.0:
            return False
        model.order[position], model.marginals[position, 0] = variable, marginal_family[cell, variable]
        for parameter in range(3):
            model.marginals[position, 1 + parameter] = marginal_parameters[cell, variable, parameter]
        for other in range(position):
            number = pair_number(model.order[other], variable, d)
            theta = pair_parameters[cell, number, 0]
            model.joint.links[other, position, 0] = pair_family[cell, number]
            model.joint.links[other, position, 1] = 0.0 if math.isnan(theta) else theta
    return True
