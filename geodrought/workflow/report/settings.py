"""The settings that matter most, from the attributes of each analysis's files."""

from collections.abc import Sequence

import xarray as xr

from geodrought.plots.layers import number_text
from geodrought.plots.report.page import Table
from geodrought.workflow.analysis.outcome import Outcome
from geodrought.workflow.wording import dashed

_SHOWN = {
    "period": "Years",
    "calibration": "Calibration",
    "components": "Components",
    "distribution": "Distribution of the index",
    "seasonal": "Fitted by calendar month",
    "zeros": "Rule for zeros",
    "pet": "Evaporation (PET)",
    "jdi_copula": "Copula of the JDI",
    "threshold": "Threshold of a dry month",
    "copula_candidates": "Copulas tried",
    "estimation": "Estimation",
    "criterion": "Criterion",
    "ties": "Rule for whole months",
}


def settings_table(outcomes: Sequence[Outcome]) -> Table:
    """A setting that differs between analyses names them."""
    columns = {outcome.title: _settings(outcome.whole.main) for outcome in outcomes}
    rows = []
    for name in dict.fromkeys(name for column in columns.values() for name in column):
        groups: dict[str, list[str]] = {}
        for title, column in columns.items():
            if name in column:
                groups.setdefault(column[name], []).append(title)
        texts = (
            value + f" ({', '.join(some)})" * (len(some) < len(columns)) for value, some in groups.items()
        )
        rows.append([name, "; ".join(texts)])
    return Table("Main settings", ["Setting", "Value"], rows)


def _settings(main: xr.Dataset) -> dict[str, str]:
    attrs, names = main.attrs, main["variable"].values.tolist() if "variable" in main.coords else []
    found = {title: attrs[key] for key, title in _SHOWN.items() if key in attrs}
    found |= {f"Marginals tried for {name}": attrs[f"{name}_candidates"] for name in names}
    if "dri" in main:
        found["Weights of the risk index"] = " ".join(f"{each:.2f}" for each in main["dri"].attrs["weights"])
    words = {"true": "yes", "false": "no"}
    return {
        title: dashed(words.get(value, value).replace(" ", ", "))
        if isinstance(value, str)
        else number_text(value)
        for title, value in found.items()
    }
