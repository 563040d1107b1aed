"""One place's drought size against its return period: by several models, and as the record has it.

The k-th greatest drought of N years is drawn at (N + 1)/k years, which is Weibull's plotting position.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geodrought.core.status import Status
from geodrought.frequency.model import DroughtModel
from geodrought.frequency.simulation.model import SimulatedModel
from geodrought.frequency.stored_model import BOOTSTRAP, observed
from geodrought.plots.charts.model import CellModel, axis_label, in_years, scatter
from geodrought.plots.colour_scales import DRY, FITTED
from geodrought.plots.figures import chart, legend, subject_of

_POINTS = 40


def plot_return_levels(
    models: Mapping[str, DroughtModel], deficits: DroughtModel, years: tuple[float, float], confidence: float
) -> Figure:
    """A panel for the deficit, and one each for duration and severity.

    ``models`` go by their labels, from the best to the per-cell copula, which holds the record. ``years`` are
    the return periods at which extrapolation starts and the axis ends.
    """
    best, *_, copula = models.values()
    record, names = copula.to_dataset(), CellModel.of(best).pair
    periods = np.geomspace(1, years[1], _POINTS).tolist()
    has_deficits = isinstance(deficits, SimulatedModel) and _is_fitted(deficits)
    titles = [*(["Deficit"] if has_deficits else []), *(name.title() for name in names)]
    figure = chart([f"{title} by return period" for title in titles], record, subject_of(record))
    if has_deficits:
        line = _curve(
            figure.axes[0], deficits, FITTED, next(iter(models)), confidence, "design_deficit", periods
        )
        figure.axes[0].set_ylabel(f"{line.attrs['window']} deficit ({line.attrs['units']})")
    for axes, name in zip(figure.axes[-len(names) :], names, strict=True):
        for (label, model), colour in zip(models.items(), (FITTED, DRY), strict=True):
            if _is_fitted(model):
                _curve(
                    axes, model, colour, label, confidence if model is best else 0, "isoline", name, periods
                )
        sizes = np.sort(observed(record).sel(variable=name).squeeze().dropna("event").values)[::-1]
        scatter(axes, (record["valid_months"].item() / 12 + 1) / np.arange(1, len(sizes) + 1), sizes)
        axes.set_ylabel(axis_label(name))
    for axes in figure.axes:
        axes.axvspan(*years, color="#000000", alpha=0.05, linewidth=0, label="Extrapolated")
        axes.set(xscale="log", xlim=(1, years[1]), ylim=(0, None), xlabel="Return period (years)")
        in_years(axes.xaxis)
        legend(axes, loc="upper left")
    return figure


def _is_fitted(model: DroughtModel) -> bool:
    return bool(model.to_dataset()["status"] == Status.FITTED)


def _curve(
    axes: Axes, model: DroughtModel, colour: str, label: str, confidence: float, question: str, *given: Any
) -> xr.DataArray:
    """The first answer to a question, with its interval if one is asked for and the model has refits."""
    answer = getattr(model, question)(*given)
    line = (answer if isinstance(answer, xr.DataArray) else answer[question]).squeeze()
    axes.plot(line["return_period"], line, color=colour, linewidth=1.8, label=label)
    if confidence and BOOTSTRAP in model.to_dataset().dims:
        ends = model.interval(question, *given, confidence=confidence).squeeze()
        band = line["return_period"], ends[f"{line.name}_lower"], ends[f"{line.name}_upper"]
        axes.fill_between(*band, color=colour, alpha=0.15, linewidth=0, label=f"{confidence:.0%} interval")
    return line
