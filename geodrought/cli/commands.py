"""The commands. Each imports the pipeline when it runs, so that ``--help`` answers at once."""

import sys
from typing import Annotated, Any

import typer

from geodrought.cli import flags
from geodrought.cli.analysis import (
    BEST,
    CHECKS,
    CONDITIONS,
    FIT,
    FORMAT,
    INDEX,
    OUTPUT,
    PERIODS,
    REPLACED,
    RESULTS,
    WEIGHTS,
    analysis_section,
    check_sections,
    frequency_sections,
    output_section,
    results_section,
)
from geodrought.cli.batch import BATCH, Command, running
from geodrought.cli.flags import option, with_flags
from geodrought.cli.input_flags import READING, input_section
from geodrought.cli.stopping import stoppable
from geodrought.cli.terminal import reporting
from geodrought.cli.typing_mistakes import Careful, Commands
from geodrought.core.errors import InputError
from geodrought.core.locations import location
from geodrought.indices.catalogue import INDICES

app = typer.Typer(
    cls=Commands,
    help="How often does a drought this long and this severe come back? Maps from grids and stations.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


_FILES = "Grids (NetCDF, Zarr, dated GeoTIFFs) or station tables (CSV, text, Excel), or their folders."
Keys = dict[str, Any]
Inputs = Annotated[list[str], typer.Argument(metavar="INPUT", help=_FILES)]
Folder = Annotated[str, option("DIR", "Folder for the results, or a URL such as s3://bucket/out.")]
_INDICES = " or ".join(", ".join(INDICES).rsplit(", ", 1))
_RECIPES = (
    "national-grid, monthly-monitoring, cluster, composite-index, record-length, four-variable, "
    "joint-deficit or risk-index"
)
Indices = Annotated[list[str] | None, option("NAME", f"{_INDICES}; spi by default. May be repeated.")]
Scales = Annotated[list[str] | None, option("MONTHS", "Time scale; 12 by default. May be repeated.")]
SaveCalibration = Annotated[
    bool, typer.Option("--save-calibration", help="Also write calibration.nc, for a later --calibration.")
]
NoMaps = Annotated[bool, typer.Option("--no-maps", help="Skip the PNG maps and the report.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        import geodrought

        print(f"geodrought {geodrought.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    return


@app.command(cls=Careful)
@with_flags(BATCH)
def demo(out: Folder = "geodrought-demo", no_maps: NoMaps = False, **shared: Any) -> None:
    """Analyse a synthetic grid over Iran; needs no network."""
    with running(shared) as command:
        from geodrought.workflow import pipeline
        from geodrought.workflow.demo import demo_recipe

        command.lines = pipeline.run(demo_recipe(location(out), maps=not no_maps), command.batch)


@app.command(cls=Careful)
@with_flags(RESULTS, BEST, FIT, WEIGHTS, INDEX, CONDITIONS, PERIODS, CHECKS, OUTPUT, READING, BATCH)
def risk(
    inputs: Inputs,
    out: Folder,
    index: Indices = None,
    scale: Scales = None,
    threshold: Annotated[float, option("VALUE", "A month with an index below this is dry.")] = 0.0,
    idle: Annotated[str, option("RULE", "skip rainless seasons in droughts, or count them.")] = "skip",
    save_calibration: SaveCalibration = False,
    no_maps: NoMaps = False,
    **shared: Any,
) -> None:
    """Map return periods, design events and drought risk."""
    with running(shared) as command:
        analysis = analysis_section(index, scale, shared) | {"save_calibration": save_calibration}
        analysis |= {"events": {"threshold": threshold, "idle": idle}} | frequency_sections(shared)
        _run(command, input_section(inputs, shared), out, no_maps, analysis, shared)


@app.command(cls=Careful)
@with_flags(RESULTS, OUTPUT, BATCH)
def ask(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="The risk.nc of an earlier run, or its folder.")
    ],
    out: Folder,
    no_maps: NoMaps = False,
    **shared: Any,
) -> None:
    """Map new answers from a saved model, without the climate data."""
    with running(shared) as command:
        _run(command, {"model": model}, out, no_maps, {"results": results_section(shared)}, shared)


@app.command(cls=Careful)
@with_flags(INDEX, CONDITIONS, PERIODS, CHECKS, OUTPUT, READING, BATCH)
def monitor(
    inputs: Inputs,
    out: Folder,
    index: Indices = None,
    scale: Scales = None,
    save_calibration: SaveCalibration = False,
    no_maps: NoMaps = False,
    **shared: Any,
) -> None:
    """Map drought classes, and for JDI the rain needed, with no frequency analysis."""
    with running(shared) as command:
        analysis = analysis_section(index, scale, shared)
        analysis |= {"save_calibration": save_calibration, "risk": False}
        _run(command, input_section(inputs, shared), out, no_maps, analysis, shared)


def _run(command: Command, source: Keys, out: str, no_maps: bool, analysis: Keys, shared: Keys) -> None:
    from geodrought.recipe.loading import build_recipe
    from geodrought.workflow import pipeline

    output = {"folder": out, "maps": not no_maps} | output_section(shared)
    settings = {"input": source, "output": output, "analysis": [analysis]} | check_sections(shared)
    command.lines = pipeline.run(build_recipe(settings), command.batch)


@app.command(cls=Careful)
@with_flags(INDEX, FORMAT, READING, BATCH)
def index(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"{_INDICES}.")],
    inputs: Inputs,
    out: Annotated[str, option("FILE", "The file to write: .nc, .zarr, or .csv for a long table.")],
    scale: Annotated[list[str] | None, option("MONTHS", "Time scale; 12 by default.")] = None,
    save_calibration: Annotated[
        str | None, option("FILE", "Store the fit as NetCDF, for --calibration in later runs.")
    ] = None,
    **shared: Any,
) -> None:
    """Write a drought index for every cell or station, and month."""
    with running(shared) as command:
        from geodrought.recipe.loading import build_recipe
        from geodrought.workflow.index_file import write_index

        analysis = analysis_section([name], scale, shared)
        analysis |= {"save_calibration": save_calibration is not None, "risk": False}
        flags.once("index", name.split(","))
        flags.once("--scale", analysis.get("scale"))
        sections: Keys = {"input": input_section(inputs, shared), "output": output_section(shared)}
        recipe = build_recipe(sections | {"analysis": [analysis]})
        saving = None if save_calibration is None else location(save_calibration)
        command.lines = write_index(recipe, location(out), saving, command.batch)


@app.command(cls=Careful)
@with_flags(REPLACED, CHECKS, OUTPUT, READING, BATCH)
def run(
    recipe: Annotated[
        str, typer.Argument(metavar="RECIPE", help=f"A TOML file, or the name of a shipped one: {_RECIPES}.")
    ],
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="INPUT", help="Files that replace the recipe's own.")
    ] = None,
    out: Annotated[str | None, option("DIR", "A folder that replaces the recipe's own.")] = None,
    no_maps: NoMaps = False,
    **shared: Any,
) -> None:
    """Run the analyses in a recipe. Flags replace its settings."""
    with running(shared) as command:
        from geodrought.recipe.loading import load_recipe
        from geodrought.workflow import pipeline

        output = output_section(shared) | flags.given(folder=out)
        output |= {"maps": False, "report": False} if no_maps else {}
        source = {key: value for key, value in input_section(inputs or [], shared).items() if value != []}
        sections = {"input": source, "output": output} | check_sections(shared)
        loaded = load_recipe(recipe, sections, analysis_section(None, None, shared))
        command.lines = pipeline.run(loaded, command.batch)


@app.command(cls=Careful)
@with_flags(READING)
def inspect(inputs: Inputs, **shared: Any) -> None:
    """Show how the files are understood: variables, units, period, gaps, cells or stations."""
    with reporting() as terminal:
        from geodrought.recipe.loading import build_recipe
        from geodrought.workflow.inspection import describe

        terminal.lines = describe(build_recipe({"input": input_section(inputs, shared)}).input)


@app.command(cls=Careful)
def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"{_RECIPES}.")] = "national-grid",
) -> None:
    """Print a commented recipe to start from."""
    with reporting() as terminal:
        from geodrought.recipe.templates import template

        if name.lower().endswith(".toml"):
            raise InputError(f"This command prints a recipe. To save it: geodrought init > {name}")
        terminal.lines = template(name).splitlines()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a file name may not fit the console's encoding
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with stoppable():
        app(prog_name="geodrought")
