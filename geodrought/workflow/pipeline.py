"""Run a recipe: from climate files, or a saved model, to an output folder."""

from dataclasses import replace

from geodrought.core.errors import InputError, blaming, collecting
from geodrought.core.locations import Location, location, reaching
from geodrought.execution.scratch import Scratch
from geodrought.execution.staging import stage
from geodrought.io.grids.source_files import read_from
from geodrought.io.paths import is_among, listing
from geodrought.io.stored_results import CALIBRATION, model_file, open_model
from geodrought.recipe.periods import period_text
from geodrought.recipe.schema import Output, Recipe
from geodrought.spatial.interpolation import check_station_limit
from geodrought.workflow.analysis.analyser import Analyser, ask_model
from geodrought.workflow.analysis.best_job import saved_models
from geodrought.workflow.analysis.chosen_cells import chosen_places
from geodrought.workflow.analysis.diagnostics import AGREEMENT, DIAGNOSTICS, Comparison
from geodrought.workflow.analysis.sources import CLIMATE, staged
from geodrought.workflow.batch import Batch
from geodrought.workflow.draft import Draft, Notices
from geodrought.workflow.outputs.writer import OutputWriter
from geodrought.workflow.preparation import open_sources, settle_results, settle_with_model, with_pooling
from geodrought.workflow.summary_text import agreement_findings, diagnostic_findings


def run(recipe: Recipe, batch: Batch) -> list[str]:
    """Write every analysis into the recipe's output folder. Returns the lines of the closing summary."""
    if recipe.output.folder is None:
        raise InputError(
            "No output folder was given. Use --out DIR (in Python, out=), or set folder in [output]."
        )
    if not (recipe.input.files or recipe.input.demo or recipe.input.model):
        raise InputError("No input file was given. Name some after the recipe, or set files in [input].")
    folder = location(recipe.output.folder)
    model = recipe.input.model and model_file(location(recipe.input.model))
    with reaching(folder):
        _check_homes(recipe, folder, model)
    with collecting() as notices, batch.holding(folder) as scratch:
        if recipe.input.demo or (recipe.compare and recipe.compare.demo):
            from geodrought.workflow.demo import with_demo_files

            recipe = with_demo_files(recipe, folder)
        if model:
            return _run_model(recipe, model, folder, scratch, notices, batch)
        return _run_climate(recipe, folder, scratch, notices, batch)


def _check_homes(recipe: Recipe, folder: Location, model: object) -> None:
    stored = [each for each in (model, *(each.calibration for each in recipe.analysis)) if each]
    for home in (folder / analysis.folder for analysis in recipe.analysis):
        if home.is_file():
            raise InputError(f"{home}: a file stands where this folder of results must go.")
        for pattern in (CALIBRATION, "risk.*", "[0-9]*-[0-9]*/risk.*") if stored else ():
            if own := next((each for each in home.glob(pattern) if is_among(each, stored)), None):
                advice = ", such as a folder for each month" if own.name == CALIBRATION else ""
                raise InputError(
                    f"{own}: this run reads it, and would replace the results that it is part of. "
                    f"Choose another --out{advice}."
                )


def _run_climate(
    recipe: Recipe, folder: Location, scratch: Scratch, notices: Notices, batch: Batch
) -> list[str]:
    recipe, sources = open_sources(recipe)
    for analysis in recipe.analysis:
        settle_results(analysis, sources.climate)
        sources.number_or_map(analysis.results.weights_target, "target")
    writer = OutputWriter.prepare(recipe.output, sources.request.region, sources.climate)
    sources = with_pooling(sources, recipe.analysis, writer.weights)
    chosen_places(sources.climate, recipe.output.charts_at)
    compared = None
    if recipe.compare is not None:
        compared = Comparison.opened(recipe.compare, sources.climate)
        recipe.compare.files = compared.files
    files = listing(sources.request.paths)
    with batch.running(scratch, recipe, sources.files, sources.files_read, sources.values) as runner:
        with blaming(files):
            engine, inputs = staged(sources, runner)
        draft = Draft(recipe, folder, scratch, notices, engine)
        sources = replace(sources, climate=inputs[CLIMATE].lazy())
        analyser = Analyser(recipe, sources, inputs, engine, draft.text)
        for analysis in recipe.analysis:
            with blaming(files):
                whole = analyser.whole(analysis, draft.home(analysis.folder))
                periods = {period_text(y): analyser.period(analysis, y, whole) for y in analysis.spans}
            draft.add_analysis(analysis, whole, periods, writer)
        if recipe.diagnostics is not None:
            with blaming(files):
                atlas = analyser.diagnostics(draft.home(DIAGNOSTICS))
            draft.add_check(atlas, diagnostic_findings(atlas.main), writer)
        if compared is not None:
            atlas = compared.write(sources.climate, draft.text, draft.home(AGREEMENT), runner.progress)
            plain = Output(maps=recipe.output.maps, fixed_colours=recipe.output.fixed_colours)
            at_stations = OutputWriter.prepare(plain, None, atlas.main)
            draft.add_check(atlas, agreement_findings(atlas.main), at_stations)
    return draft.deliver(sources, sources.request.paths, writer, batch)


def _run_model(
    recipe: Recipe, path: Location, folder: Location, scratch: Scratch, notices: Notices, batch: Batch
) -> list[str]:
    """Answer the recipe's questions from a saved model."""
    with open_model(path) as saved:
        for analysis in recipe.analysis:
            settle_with_model(analysis, saved)
        writer = OutputWriter.prepare(recipe.output, None, saved[["n_events"]])
        check_station_limit(saved["n_events"], recipe.output.interpolate)
        chosen_places(saved, recipe.output.charts_at)
        with batch.running(scratch, recipe, [path], [read_from(path)]) as runner:
            engine, inputs = stage(runner, saved_models(saved))
            draft = Draft(recipe, folder, scratch, notices, engine)
            for analysis in recipe.analysis:
                results = ask_model(analysis, engine, saved, inputs, draft.home(analysis.folder), draft.text)
                draft.add_analysis(analysis, results, {}, writer)
            if "best" not in inputs:
                draft.lines.append(f"Note: {path} has no best model. Run `geodrought risk` again to get one.")
        return draft.deliver(None, [path], writer, batch)
