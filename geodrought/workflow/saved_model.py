"""Run a recipe whose input is the ``risk.nc`` of an earlier run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from geodrought.errors import FileError, InputError, blaming, quoted
from geodrought.frequency.layout import BOOTSTRAP
from geodrought.frequency.model import DroughtModel
from geodrought.workflow.analysis import is_costly, settle_results
from geodrought.workflow.answers import as_stored, with_answers
from geodrought.workflow.candidate_files import write_candidates
from geodrought.workflow.engine.computing import Engine
from geodrought.workflow.engine.packing import write_stores
from geodrought.workflow.engine.runner import Runner
from geodrought.workflow.engine.staging import stage
from geodrought.workflow.engine.store import Store
from geodrought.workflow.recipe import Analysis
from geodrought.workflow.recipe_fields import listed
from geodrought.workflow.results import Results, open_maps
from geodrought.workflow.risk_layers import scenarios
from geodrought.workflow.sources import open_own
from geodrought.workflow.summary import index_label

MODEL_KEYS = ("label", "results")  # all else in an analysis was settled by the fit


def model_file(path: Path) -> Path:
    """A folder stands for the one ``risk.nc`` in it."""
    path = path.expanduser()
    found = [*path.glob("risk.nc")] or sorted(path.glob("*/risk.nc")) if path.is_dir() else [path]
    if len(found) > 1:
        raise FileError(f"{path}: it holds several models. Choose from {quoted(found)}.")
    if not found or not found[0].is_file():
        raise FileError(f"{path}: no saved model is there. Give the risk.nc of an earlier run.")
    return found[0]


@dataclass(frozen=True)
class SavedModel:
    dataset: xr.Dataset

    @classmethod
    @contextmanager
    def opened(cls, path: Path) -> Iterator["SavedModel"]:
        path = model_file(path)
        with open_own(path, "model") as file:
            with blaming(path):
                DroughtModel.from_dataset(file)
                if "geodrought_recipe" not in file.attrs or "worst_year" not in file:
                    raise InputError(
                        "this model lacks the layers that a run saves. Ask it in Python, with DroughtModel."
                    )
            yield cls(file)

    def settle(self, analysis: Analysis) -> None:
        """Unless the recipe says otherwise, the model has intervals if it had them."""
        if analysis.results.bootstrap is None:
            analysis.results.bootstrap = self.dataset.sizes.get(BOOTSTRAP, 0)
            if "seed" not in analysis.results.model_fields_set:
                analysis.results.seed = int(self.dataset.attrs.get("bootstrap_seed", 0))
        settle_results(analysis, self.dataset)

    def staged(self, runner: Runner) -> tuple[Engine, dict[str, Store]]:
        return stage(runner, {"model": DroughtModel.from_dataset(self.dataset).to_dataset()})


def answer(analysis: Analysis, engine: Engine, inputs: Mapping[str, Store], home: Path, text: str) -> Results:
    model = inputs["model"].like
    title = index_label(model, analysis.label)
    risk = engine.compute(f"{title}: answers", partial(_answers, analysis), inputs, is_costly(analysis))[
        "risk"
    ]
    risk = risk.with_attrs(geodrought_recipe=text, model_recipe=_first_recipe(model))
    write_stores(engine, f"{title}: NetCDF", {home / "risk.nc": risk})
    write_candidates(home, analysis.results)
    return Results(home, None, open_maps(home / "risk.nc"), xr.Dataset())


def _answers(analysis: Analysis, inputs: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    return {"risk": as_stored(with_answers(inputs["model"], analysis.results), inputs["model"])}


def _first_recipe(model: xr.Dataset) -> str:
    return str(model.attrs.get("model_recipe", model.attrs["geodrought_recipe"]))


def analyses_of_model(recipe: Mapping[str, Any], path: Path) -> list[Any]:
    """The recipe's analyses with the model's name and variables and, by default, its scenarios."""
    if others := sorted(set(recipe["input"]) - {"model"}):
        raise InputError(f"A saved model is the whole input. Remove {quoted(others)} from [input].")
    if others := sorted({"diagnostics", "compare"} & set(recipe)):
        raise InputError(f"[{others[0]}] needs the climate data, which a saved model does not hold.")
    with SavedModel.opened(path) as saved:
        attrs, asked = saved.dataset.attrs, scenarios(saved.dataset)
        fit = {"variables": saved.dataset["variable"].values.tolist(), "structure": attrs["structure"]}
    label, analyses = "_".join(str(attrs[key]) for key in ("index", "scale") if key in attrs), []
    for given in listed(recipe.get("analysis", {})):
        if isinstance(given, dict) and isinstance(results := given.get("results", {}), dict):
            if others := sorted(set(given) - {*MODEL_KEYS}) + ["weights"] * ("weights" in results):
                raise InputError(
                    f"A saved model has settled {quoted(others)}. Give only a label and results."
                )
            given = {"label": label, "fit": fit} | given | {"results": {"scenarios": asked} | results}
        analyses.append(given)
    return analyses
