"""Charts of one cell's model: its return periods and probabilities, and how well it fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray

from geodrought.core import metadata
from geodrought.core.arguments import check_choice
from geodrought.core.errors import InputError, quoted
from geodrought.core.status import Status
from geodrought.frequency.families import as_names
from geodrought.frequency.model import DEFAULT_RETURN_PERIODS, KIND_LABELS, DroughtModel
from geodrought.frequency.return_periods.questions import as_axis
from geodrought.frequency.stored_model import BOOTSTRAP, OBSERVED, observed
from geodrought.plots.colour_scales import DRY, FITTED, INK, MUTED
from geodrought.plots.figures import chart, legend, one_cell, subject_of

_UNITS = {"duration": " (months)", "interarrival": " (months)", "severity": " (index × months)"}
_ADVICE = {
    "no_data": "The place has no index, as in the sea. Choose another",
    "too_few_events": "A longer record or a shorter scale gives more droughts",
}
_CHANCES = (0.2, 0.4, 0.6, 0.8, 0.9, 0.95)
_GIVEN = (0.25, 0.5, 0.75, 0.9)  # the quantiles on which the conditional curves depend


@dataclass(frozen=True)
class CellModel:
    model: DroughtModel
    dataset: xr.Dataset

    @classmethod
    def of(cls, model: DroughtModel) -> "CellModel":
        if not isinstance(model, DroughtModel):
            is_stored = isinstance(model, xr.Dataset) and "pair_family" in model
            way = "gd.DroughtModel.from_dataset(dataset)" if is_stored else "gd.fit(gd.find_events(index))"
            given = type(model).__name__
            raise InputError(f"This chart needs a DroughtModel, not {given}. Get one with {way}.")
        dataset = model.to_dataset().drop_dims(BOOTSTRAP, errors="ignore")
        dataset = one_cell(
            dataset, tuple(str(dim) for dim in dataset.dims if dim not in dataset["status"].dims)
        )
        if dataset["status"] != Status.FITTED:
            status = metadata.class_names(dataset["status"])[int(dataset["status"])]
            advice = _ADVICE.get(status, "Choose another place")
            raise InputError(f"There is no model to chart here: the status is {status!r}. {advice}.")
        return cls(DroughtModel.from_dataset(dataset), dataset)

    @property
    def pair(self) -> tuple[str, str]:
        """The variables on the axes: duration and severity, or else the first two."""
        usual, (first, second, *_) = ("duration", "severity"), self.model.variables
        return usual if set(usual) <= set(self.model.variables) else (first, second)

    def observed(self, *names: str) -> NDArray[np.float64]:
        """A row for each variable, over the droughts that have them all. A simulated model may hold none."""
        if OBSERVED not in self.dataset:
            return np.empty((len(names), 0))
        rows = observed(self.dataset).sel(variable=list(names)).transpose("variable", "event").values
        return rows[:, ~np.isnan(rows).any(axis=0)].astype(float)

    def size(self, name: str, level: float) -> float:
        """That quantile of the observed droughts; without any, the model's, up to its 99th percentile."""
        if (values := self.observed(name)).size:
            return float(np.quantile(values, level, method="nearest"))
        return float(self.model.quantile(min(level, 0.99))[name])

    def shift(self, name: str) -> int:
        """What makes a chance of less than a whole number of months that of no more than it."""
        return int(self.dataset["whole_months"].sel(variable=name))

    def axis(self, name: str, years: float = 0, points: int = 60) -> xr.DataArray:
        """Values to beyond the record and the variable's own value for ``years``, closer together near 0."""
        rare = float(self.model.isoline(name, years)) if years else np.nan
        most = self.size(name, 1)
        top = 1.12 * np.fmax(most, min(rare, 3 * most))
        return xr.DataArray(top * np.linspace(0, 1, points) ** 1.5, dims=f"_{name}")

    def chart(self, *titles: str) -> Figure:
        return chart([*titles], self.dataset, subject_of(self.dataset))


def scatter(axes: Axes, x: NDArray[Any], y: NDArray[Any], *, label: str = "Observed droughts") -> None:
    if x.size:
        axes.scatter(x, y, 15, "white", edgecolors=INK, linewidths=0.8, zorder=3, label=label)


def axis_label(name: str) -> str:
    return name.replace("interarrival", "inter-arrival time").capitalize() + _UNITS.get(name, "")


def _shades(count: int) -> list[Any]:
    """From light to dark, for lines in order."""
    return list(colormaps["viridis_r"](np.linspace(0.15, 0.95, count)))


def in_years(axis: Any) -> None:
    """A logarithmic axis with plain numbers."""
    decades = np.ptp(np.log10(axis.get_view_interval()))
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 3 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(NullFormatter())


def plot_isolines(
    model: DroughtModel,
    return_period: float | Sequence[float] = DEFAULT_RETURN_PERIODS,
    kind: str | Sequence[str] = tuple(KIND_LABELS),
) -> Figure:
    """Duration against severity at one place: the observed droughts, and lines of equal return period.

    There is a panel for each ``kind``. Pick the place with ``model.sel``.
    """
    cell, years = CellModel.of(model), _years(return_period)
    kinds = [check_choice("kind of return period", each, KIND_LABELS) for each in as_names(kind)]
    if not kinds:
        raise InputError(f"kind lists nothing. Choose from {quoted(KIND_LABELS)}.")
    plane: dict[str, Any] = {name: cell.axis(name, years[-1]) for name in cell.pair}
    figure = cell.chart(*(f"{KIND_LABELS[each]} return periods" for each in kinds))
    for axes, each in zip(figure.axes, kinds, strict=True):
        periods = np.log(cell.model.return_period(kind=each, **plane))
        _contours(cell, axes, plane, periods, {np.log(one): f"{one:g}" for one in years}, "Years")
        _explain_if_bare(cell, axes)
    return figure


def plot_joint_probability(model: DroughtModel) -> Figure:
    """Contours of the chance that one place's drought is both shorter and less severe than a given one."""
    cell = CellModel.of(model)
    plane: dict[str, Any] = {name: cell.axis(name) for name in cell.pair}
    figure, chances = cell.chart("Joint probability"), 1 - cell.model.probability(kind="or", **plane)
    levels = {each: f"{each:g}" for each in _CHANCES}
    _contours(cell, figure.axes[0], plane, chances, levels, "P(both less)")
    return figure


def _contours(
    cell: CellModel, axes: Axes, plane: dict[str, Any], field: Any, levels: dict[float, str], title: str
) -> None:
    (across, x), (up, y) = plane.items()
    values = field.transpose(*y.dims, *x.dims).values
    for (level, label), colour in zip(levels.items(), _shades(len(levels)), strict=True):
        if values.min() < level < values.max():
            axes.contour(x, y, values, [level], colors=[colour], linewidths=1.6)
            axes.plot([], [], color=colour, label=label)
    scatter(axes, *cell.observed(across, up), label="Observed")
    axes.set(xlim=(0, x[-1]), ylim=(0, y[-1]), xlabel=axis_label(across), ylabel=axis_label(up))
    _legend_beside(axes, title)


def _explain_if_bare(cell: CellModel, axes: Axes) -> None:
    """No error, since a report asks for the same return periods at every place."""
    if not axes.lines:
        years = float(cell.dataset["mean_interarrival"]) / 12
        text = f"No line for these return periods.\nA drought starts every {years:.2g} years."
        axes.text(0.04, 0.97, text, transform=axes.transAxes, va="top", size=9, color=DRY)


def _legend_beside(axes: Axes, title: str) -> None:
    tight = {"handlelength": 1.1, "handletextpad": 0.4, "borderaxespad": 0.1, "borderpad": 0.2}
    legend(axes, title=title, loc="upper left", bbox_to_anchor=(1, 1), alignment="left", **tight)


def plot_conditional(model: DroughtModel) -> Figure:
    """One place's return period of severity given duration, and the reverse; and severity's chance."""
    cell = CellModel.of(model)
    first, second = cell.pair
    titles = [f"{one.title()} given {other}" for one, other in ((second, first), (first, second))]
    figure = cell.chart(*titles, f"Chance of a lesser {second}")
    for axes, name, other in zip(figure.axes, (second, first, second), (first, second, first), strict=True):
        is_chance, values = axes is figure.axes[-1], cell.axis(name)
        quantiles = (cell.size(other, level) for level in _GIVEN)
        given = xr.DataArray(sorted({float(f"{each:.2g}") for each in quantiles}), dims="_given")
        ask = cell.model.conditional_probability if is_chance else cell.model.conditional_return_period
        curves = ask(given={other: given}, **{name: values}).transpose("_given", ...)
        for curve, least, colour in zip(curves.values, given.values, _shades(len(given)), strict=True):
            axes.plot(values, curve, color=colour, label=f"≥ {least:g}")
        axes.set(xlim=(0, values[-1]), xlabel=axis_label(name))
        if is_chance:
            axes.set(ylim=(0, 1.02), ylabel="Chance")
        else:
            axes.set(yscale="log", ylabel="Conditional return period (years)")
            axes.set_ylim(0.8 * float(curves.min()), min(1.3 * float(curves.max()), 1e5))
            in_years(axes.yaxis)
        legend(axes, title=axis_label(other), loc="lower right")
    return figure


def plot_sdf(model: DroughtModel, return_period: float | Sequence[float] = DEFAULT_RETURN_PERIODS) -> Figure:
    """One place's severity–duration–frequency curves. Each ends where the duration alone is that rare."""
    cell, years = CellModel.of(model), _years(return_period)
    if cell.pair != ("duration", "severity"):
        raise InputError("Severity–duration–frequency curves need a model of duration and severity.")
    months = np.linspace(1, max(float(cell.axis("duration", years[-1])[-1]), 2), 150)
    curves = cell.model.sdf(months.tolist(), years).transpose("return_period", ...)
    figure = cell.chart("Severity–duration–frequency")
    axes = figure.axes[0]
    for curve, period, colour in zip(curves.values, years, _shades(len(years)), strict=True):
        if not np.isnan(curve).all():
            axes.plot(months, curve, color=colour, linewidth=1.8, label=f"{period:g}")
    axes.set(xlim=(0, months[-1]), ylim=(0, None))
    axes.set(xlabel=axis_label("duration"), ylabel=axis_label("severity"))
    if axes.lines:
        _legend_beside(axes, "Years")
    _explain_if_bare(cell, axes)
    return figure


def plot_kendall(model: DroughtModel) -> Figure:
    """One place's Kendall return period against the standard, OR one, with the AND period above it.

    The curves are for droughts with every variable at the same quantile.
    """
    cell = CellModel.of(model)
    levels = (1 - np.geomspace(0.98, 0.004, 24)).tolist()
    event: dict[str, Any] = {str(name): each for name, each in cell.model.quantile(levels).items()}
    years = {kind: cell.model.return_period(kind=kind, **event) for kind in KIND_LABELS}
    figure = cell.chart("Kendall against standard periods")
    axes = figure.axes[0]
    axes.loglog(years["or"], years["and"], color=DRY, linewidth=1.2, label="AND")
    axes.loglog(years["or"], years["kendall"], color=FITTED, linewidth=1.8, label="Kendall")
    axes.loglog(years["or"], years["or"], color=MUTED, linestyle="--", linewidth=1, label="OR")
    if OBSERVED in cell.dataset:
        observed = cell.model.event_return_periods()
        scatter(axes, observed["return_period_or"].values, observed["return_period_kendall"].values)
    axes.set(xlabel="Standard (OR) return period (years)", ylabel="Return period (years)")
    in_years(axes.xaxis)
    in_years(axes.yaxis)
    legend(axes, loc="upper left")
    return figure


def _years(return_period: Any) -> list[float]:
    years = np.unique(as_axis("return_period", return_period, {"long_name": "Return period"}).values)
    if not years.size:
        raise InputError("return_period lists no years.")
    return years.tolist()


def plot_fit(model: DroughtModel) -> Figure:
    """One place's fitted marginals and copula against the empirical ones. Probabilities are ranks/(n + 1)."""
    cell = CellModel.of(model)
    if cell.model.estimator == "simulated":
        raise InputError("plot_fit shows a copula's families, and a simulated model has none. Use gd.fit.")
    names = cell.model.variables
    figure = cell.chart(*(f"Fit of {name}" for name in names), "Fit of the copula")
    for axes, name in zip(figure.axes, names, strict=False):
        values, observed = cell.axis(name, points=120), cell.observed(name)[0]
        event: dict[str, Any] = {name: values + cell.shift(name)}
        family = _families(cell.dataset[f"{name}_family"])
        axes.plot(values, 1 - cell.model.probability(**event), color=FITTED, linewidth=1.8, label=family)
        scatter(axes, observed, _share_no_greater(observed[None]))
        axes.set(xlim=(0, values[-1]), ylim=(0, 1.02), xlabel=axis_label(name), ylabel="Chance of no more")
        legend(axes, loc="lower right")

    observed, axes = cell.observed(*names), figure.axes[-1]
    # At the model's quantiles for the ranks, the marginals drop out and the copula alone is left.
    ranks = (xr.DataArray(_share_no_greater(row[None]), dims="_drought") for row in observed)
    event = {name: cell.model.quantile(own)[name] for name, own in zip(names, ranks, strict=True)}
    fitted = 1 - cell.model.probability(kind="or", **event)
    axes.plot([0, 1], [0, 1], color=FITTED, linewidth=1.8, label=_families(cell.dataset["pair_family"]))
    scatter(axes, _share_no_greater(observed), fitted.values)
    axes.set(xlim=(0, 1.02), ylim=(0, 1.02), xlabel="Empirical copula", ylabel="Fitted copula")
    legend(axes, loc="lower right")
    return figure


def _share_no_greater(rows: np.ndarray) -> np.ndarray:
    return (rows[:, :, None] <= rows[:, None]).all(axis=0).sum(axis=0) / (rows.shape[1] + 1)


def _families(codes: xr.DataArray) -> str:
    names = metadata.class_names(codes)
    found = dict.fromkeys(codes.values.ravel().tolist())
    return ", ".join(metadata.class_text(names[code]) for code in found)
