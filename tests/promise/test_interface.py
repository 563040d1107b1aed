"""``interface.toml`` lists the facts that users' programs rely on. Each must stay true, and be listed.

After adding to the interface, run this file with GEODROUGHT_PIN=1. That adds to the list, and never removes.
"""

import dataclasses
import inspect
import os
import tomllib
from collections import defaultdict
from pathlib import Path

import pytest
import tomli_w
import typer
import xarray as xr

import geodrought as gd
from geodrought.cli.commands import app
from geodrought.core import metadata
from geodrought.core.status import Quality, Status
from geodrought.events import run_theory as events
from geodrought.frequency import families
from geodrought.frequency.fitting import settings
from geodrought.frequency.model import KIND_LABELS
from geodrought.indices import classes, spei, spi, sri
from geodrought.indices.catalogue import INDICES
from geodrought.indices.jdi import index as jdi
from geodrought.indices.pet import inputs as pet
from geodrought.indices.standardized import index as standardized
from geodrought.io import request
from geodrought.io.variables import known_variables
from geodrought.recipe import schema as sections
from geodrought.recipe.templates import shipped_names
from geodrought.spatial import interpolation

PINNED = Path(__file__).with_name("interface.toml")
CALLS = [
    "gd.simulate(gd.spi, rain, 3, years=500).design_deficit(50)",
    "gd.simulate(gd.spi, rain, 3, years=500).design_event(50)",
    "gd.open_grid(stored / 'climate.nc')",
    "gd.open_stations(stored / 'gauges.csv', locations=stored / 'places.csv')",
    "gd.spi_dataset(rain, 3)",
    "gd.spei_dataset(rain, demand, 3)",
    "gd.sri_dataset(rain, 3)",
    "gd.eddi_dataset(demand, 3)",
    "gd.msdi_dataset(rain, demand, 3)",
    "gd.pdsi_dataset(rain, demand)",
    "gd.pdsi_dataset(rain, demand, self_calibrating=True)",
    "gd.jdi_dataset(rain)",
    "gd.cdi_dataset([index, gd.spei(rain, demand, 3)])",
    "gd.rain_to_normal(rain)",
    "gd.classify(index)",
    "gd.class_frequency(index, periods=[(1981, 1995), (1996, 2010)])",
    "gd.compare_classes(index, index)",
    "gd.ks_distance(index)",
    "droughts",
    "gd.worst_event(droughts)",
    "gd.ongoing_event(droughts)",
    "gd.risk_index(index)",
    "gd.trend(rain)",
    "gd.homogeneity(rain)",
    "gd.agreement(rain, rain)",
    "gd.class_shares(index, stored / 'zones.geojson')",
    "model.to_dataset()",
    "model.return_period(duration=[3, 6], severity=[3, 5])",
    "model.probability(duration=6, severity=5)",
    "model.chance_within([10, 30], duration=6, severity=5)",
    "model.design_event([10, 50])",
    "model.sdf(duration=[3, 6], return_period=[10, 50])",
    "model.quantile([0.5, 0.9])",
    "model.event_return_periods()",
    "model.bootstrap(19).interval('return_period', duration=6, severity=5)",
    "model.goodness_of_fit(19)",
]


def arguments(function):
    """Each with its default and any position. One more required argument changes the first fact."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    plain = [each.replace(annotation=each.empty) for each in parameters]
    required = [str(each) for each in plain if each.default is each.empty and "*" not in str(each)]
    places = [f"{n}: " if each.kind < each.KEYWORD_ONLY else "" for n, each in enumerate(plain, start=1)]
    return [
        f"needs ({', '.join(required)})",
        *(f"{at}{each}" for at, each in zip(places, plain, strict=True)),
    ]


def python():
    for name in gd.__all__:
        value = getattr(gd, name)
        if not inspect.isclass(value):
            yield name, arguments(value)
        elif issubclass(value, Exception):
            yield name, [f"is a {value.__base__.__name__}"]
        else:
            members = [each for each in dir(value) if not each.startswith("_")]
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            yield name, [*members, *(field.name for field in fields)]
            for member in members:
                if callable(method := getattr(value, member)):
                    yield f"{name}.{member}", arguments(method)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        positional = [each for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each.param_type_name == "option"]
        yield name, [f"needs ({', '.join(each.opts[0] for each in command.params if each.required)})"]
        yield name, [f"{n}: {each.name}" for n, each in enumerate(positional, start=1)]
        yield name, [flag if each.is_flag else f"{flag} VALUE" for each in options for flag in each.opts]
        yield name, [f"{each.opts[0]} repeats" for each in options if each.multiple]


def recipe():
    homes = {"top": sections.Recipe, "input": sections.Input, "output": sections.Output}
    homes |= {"diagnostics": sections.Diagnostics, "analysis": sections.Analysis}
    homes |= {"events": sections.Events, "fit": sections.Fit, "results": sections.Questions}
    for name, section in homes.items():
        defaults = section().model_dump(mode="json")
        for key in section.model_fields:
            has_none = defaults[key] in (None, [], {}) or key in (*homes, "format")
            yield name, [key if has_none else f"{key} = {defaults[key]}"]
    for index, own in ((name, each.defaults) for name, each in INDICES.items()):
        yield f"index {index}", [key if value is None else f"{key} = {value}" for key, value in own.items()]


def choices():
    codes = {"marginals": families.MARGINALS, "copulas": families.COPULAS}
    codes |= {
        kind.__name__.lower(): {each.name.lower(): each.value for each in kind} for kind in (Status, Quality)
    }
    for name, table in codes.items():
        yield name, [f"{key} = {code}" for key, code in table.items()]
    yield from request.CHOICES.items()
    yield from {
        "recipes": shipped_names(),
        "climate variables": known_variables.ROLES,
        "columns": request.COLUMNS,
        "SPI distribution": spi.DISTRIBUTIONS,
        "SPI method": spi.METHODS,
        "SPEI distribution": spei.DISTRIBUTIONS,
        "SRI distribution": sri.DISTRIBUTIONS,
        "zeros": standardized.ZERO_POSITIONS,
        "pet": pet.METHODS,
        "jdi_copula": jdi.COPULAS,
        "event variables": events.VARIABLES,
        "severity": events.SEVERITIES,
        "ties": settings.TIES,
        "criterion": settings.CRITERIA,
        "estimation": settings.ESTIMATIONS,
        "structure": settings.STRUCTURES,
        "scope": settings.SCOPES,
        "kind": KIND_LABELS,
        "interpolate": interpolation.METHODS,
    }.items()
    for name, (labels, *_) in classes.SCHEMES.items():
        yield f"classes {name}", labels


def variables(data):
    data = data.to_dataset() if isinstance(data, xr.DataArray) else data
    for name, each in data.variables.items():
        if name.startswith(("best_model_", "deficit_model_")):  # read only through from_dataset
            continue
        yield f"{name} ({', '.join(each.dims)})" if each.dims not in ((), (name,)) else name


def results(stored):
    climate = gd.open_grid(stored / "climate.nc").isel(lat=[1]).compute()
    names = {"gd": gd, "stored": stored, "rain": climate.precip, "demand": gd.pet(climate)}
    names["index"] = gd.spi(climate.precip, 3)
    names["droughts"] = gd.find_events(names["index"])
    names["model"] = gd.fit(names["droughts"])
    for call in CALLS:
        yield call, variables(eval(call, names))


def outputs(rerun):
    """Of the stored recipes."""
    yield "layers", sorted({path.stem for path in rerun.rglob("*.tif")})
    for path in sorted(rerun.rglob("[!.]*.*")):
        if path.parent.name != "layers":
            yield "files", [path.relative_to(rerun).as_posix()]
        if path.suffix == ".nc" and path.name != "calibration.nc":
            with xr.open_dataset(path, decode_timedelta=False) as file:
                assert file.attrs["geodrought_format"] == metadata.FORMAT
                yield (
                    path.name,
                    [
                        each.replace("lat, lon", "cells").replace("station)", "cells)")
                        for each in variables(file)
                    ],
                )
        if path.suffix == ".csv":
            yield path.name, path.read_text("utf-8").splitlines()[0].split(",")


@pytest.mark.parametrize("part", [python, commands, recipe, choices, results, outputs])
@pytest.mark.filterwarnings("ignore:The empirical JDI has a floor")
def test_the_interface_is_as_promised(request, part):
    facts = defaultdict(list)
    for owner, found in part(*map(request.getfixturevalue, inspect.signature(part).parameters)):
        facts[owner] = list(dict.fromkeys([*facts[owner], *found]))
    pinned = tomllib.loads(PINNED.read_text("utf-8"))
    promised = pinned.setdefault(part.__name__, {})
    if os.environ.get("GEODROUGHT_PIN"):
        promised |= {owner: list(dict.fromkeys([*promised.get(owner, []), *facts[owner]])) for owner in facts}
        PINNED.write_text(tomli_w.dumps(pinned), "utf-8")

    def lacking(these, those):
        return [
            f"{owner}: {fact}" for owner in these for fact in these[owner] if fact not in those.get(owner, [])
        ]

    assert lacking(promised, facts) == [], "These were promised, and programs rely on them."
    assert lacking(facts, promised) == [], (
        "These are new. Pin them with GEODROUGHT_PIN=1 if they are to stay."
    )


def test_the_help_names_every_recipe_and_index(command):
    assert all(name in "".join(command("init", "--help").stdout.split()) for name in shipped_names())
    shown = command("index", "--help").stdout
    assert all(name in shown for name in INDICES)
