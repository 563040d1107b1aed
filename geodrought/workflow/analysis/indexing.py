"""From an index's settings and its record in the catalogue to the variables it needs, and to its values."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name

import xarray as xr

from geodrought.core import metadata
from geodrought.core.errors import InputError, noting, quoted
from geodrought.core.months import Years
from geodrought.core.status import Status
from geodrought.core.units import WEATHER
from geodrought.indices.catalogue import INDICES
from geodrought.indices.composite import cdi
from geodrought.indices.inputs import Calibration
from geodrought.indices.jdi.index import joint_deficit
from geodrought.indices.pet.inputs import pet_variables
from geodrought.indices.pet.methods import pet
from geodrought.indices.results import Calibrated, Run, builder
from geodrought.indices.spi import spi
from geodrought.io.request import Request
from geodrought.recipe.best_settings import SIMULATED_INDICES
from geodrought.recipe.index_settings import IndexSettings
from geodrought.workflow.analysis.sources import Sources
from geodrought.workflow.phrases import series_label

_FOR_PET = ("pet", "tmin", "tmax", "tmean")
_ALSO_FOR_PET = {"hargreaves": ("dtr",), "penman-monteith": WEATHER}


def request_for(request: Request, indices: Sequence[IndexSettings]) -> Request:
    """A request that insists on the variables that ``indices`` may use, and seeks any unusual ones."""
    required, extra = set[str](), set[str]()
    for settings in indices:
        for choices in (each.split(" or ") for each in INDICES[settings.index].inputs):
            (required if len(choices) == 1 else extra).update(_FOR_PET if choices == ["pet"] else choices)
        extra.update(_ALSO_FOR_PET.get(settings.pet or "", ()))
    return replace(request, required=sorted(required), extra=sorted(extra))


def variables_for(settings: IndexSettings, held: Collection[str]) -> list[str]:
    """Those of the ``held`` climate variables that an index is made from."""
    names, lacks = [], []
    for part in settings.parts:
        try:
            names += [name for each in INDICES[part.index].inputs for name in _behind(each, part, held)]
        except InputError as error:
            lacks.append(str(error))
    if lacks and settings.components:
        opening = f"the composite of {quoted(each.name for each in settings.components)} cannot be made."
        ways = "--component spi_3 --component spi_12 or a recipe's components"
        raise InputError("\n  ".join([opening, *lacks]) + f"\nOr choose other indices, as with {ways}.")
    if lacks:
        raise InputError(lacks[0])
    return names


def _behind(needed: str, settings: IndexSettings, held: Collection[str]) -> list[str]:
    """The variable that serves as one input of an index, or those that its PET is made from."""
    choices = needed.split(" or ")
    if needed == "pet":
        try:
            return pet_variables(str(settings.pet), held)
        except InputError:
            if settings.pet not in ("auto", "thornthwaite"):
                raise
        subject, advice = "PET or temperature" if settings.pet == "auto" else "temperature", ""
    elif found := [name for name in choices if name in held]:
        return found[:1]
    else:
        subject = " or ".join(map(series_label, choices)).replace("runoff", "runoff or river flow")
        advice = f", or name the variable with --variable {choices[0]}=NAME"
    raise InputError(
        f"{metadata.index_label(settings.index)} needs {subject}, but the input holds only {quoted(held)}. "
        f"Add a file that has it{advice}."
    )


def inputs_for(settings: IndexSettings, sources: Sources) -> xr.Dataset:
    """A climate of just what an index takes. Its PET is computed, and calibrated on all of these years."""
    fits, found = _Fits(sources, None), {}
    for part in settings.parts:
        for needed in INDICES[part.index].inputs:
            names = _behind(needed, part, sources.held)
            if (name := needed if needed == "pet" else names[0]) not in found:
                span = {key: sources.climate[names[0]].attrs[key] for key in ("first_month", "last_month")}
                found[name] = fits.input(needed, part).assign_attrs(span)
    return xr.Dataset(found)


@dataclass(frozen=True)
class Observed:
    """What a best estimate learns from."""

    index: xr.DataArray  # of the years that are analysed
    sums: Run  # an index of window sums, over the whole record: that one, or one that stands in for it
    years: Years | None  # those analysed, if they are not all


@dataclass(frozen=True)
class CalibratedIndex:
    settings: IndexSettings
    calibration: Years | str | None  # its years, or the path of a saved one

    def of(self, sources: Sources) -> xr.DataArray:
        return self.with_companions(sources)[0][self.settings.name]

    def calibration_in(self, sources: Sources) -> Calibration:
        given = self.calibration
        return sources.calibration(given) if isinstance(given, str) else given

    def with_companions(
        self, sources: Sources, saving: bool = False, outlooks: Sequence[str | None] = ()
    ) -> tuple[xr.Dataset, xr.Dataset, Run | None]:
        """The index with its flags and maps; its calibration, if ``saving``; its run, if it can be simulated.

        A JDI comes with the rain to return to normal after each of the months ``outlooks``.
        """
        settings, fits = self.settings, _Fits(sources, self.calibration_in(sources))
        run = None if settings.components else fits.single(settings, outlooks)
        index = fits.composite(settings) if run is None else run.dataset()
        saved = xr.Dataset()
        if saving:
            if len({(part.pet, part.elevation, part.wind_height) for part in settings.parts if part.pet}) > 1:
                raise InputError("a saved calibration holds one PET, and these components have several.")
            for fit in fits.made:
                saved = saved.assign((part := fit.calibration()).data_vars).assign_attrs(part.attrs)
            saved.attrs |= {"index": settings.index} | metadata.inherited(index)
        return index, saved, run if settings.index in SIMULATED_INDICES else None

    def stand_in(self, sources: Sources) -> Run:
        """For an index that has no window sums: SPI at its scale; with no rain, its first component.

        A saved calibration holds no such SPI, so the record then gives its own normal.
        """
        climate = sources.variables(variables_for(self.settings, sources.held))
        if "precip" not in climate:
            return _Fits(sources, self.calibration_in(sources)).single(self.settings.parts[0])
        scale = min(self.settings.typical_scale, climate.sizes["time"])
        years = None if isinstance(self.calibration, str) else self.calibration
        with noting():  # the index itself has given any warning that matters
            return builder(spi)(climate["precip"], scale, calibration=years)


@dataclass
class _Fits:
    sources: Sources
    calibration: Calibration
    made: list[Calibrated] = field(default_factory=list)

    def single(self, settings: IndexSettings, outlooks: Sequence[str | None] = ()) -> Run:
        record = INDICES[settings.index]
        inputs = [self.input(each, settings) for each in record.inputs]
        options = settings.model_dump(include={*record.settings, "distribution"}, exclude_none=True)
        options |= {**record.fixed, "calibration": self.calibration}
        options |= {"limit": None} if settings.limit == "none" else {}
        options |= {"awc": self.sources.number_or_map(settings.awc, "awc")} if settings.awc else {}
        if copula := options.pop("jdi_copula", None):
            run = joint_deficit(inputs[0], copula, months=outlooks, **options)
        else:
            run = builder(resolve_name(record.function))(*inputs, **options)
        self.made.append(run)
        return run

    def composite(self, settings: IndexSettings) -> xr.Dataset:
        runs = {component.name: self.single(component) for component in settings.parts}
        parts = {name: run.variable(name) for name, run in runs.items()}
        run = builder(cdi)(parts, calibration=self.calibration, standardize=settings.standardize)
        self.made.append(run)
        index = run.dataset()
        # A component knows why it is missing; the composite sees only that it is.
        status, quality = index["status"], index["quality"]
        for part in reversed(runs.values()):
            status = status.where(part.flags["status"] == Status.FITTED, part.flags["status"])
            quality = quality | part.flags["quality"]
        quality = index["quality"].copy(data=(quality * (status == Status.FITTED)).data)
        return index.assign(status=status.assign_attrs(metadata.STATUS), quality=quality)

    def input(self, needed: str, settings: IndexSettings) -> xr.DataArray:
        climate = self.sources.variables(names := _behind(needed, settings, self.sources.held))
        if needed != "pet":
            return climate[names[0]]
        elevation = self.sources.number_or_map(settings.elevation, "elevation")
        site = {"elevation": elevation, "wind_height": settings.wind_height}
        demand = builder(pet)(climate, settings.pet, calibration=self.calibration, **site)
        self.made.append(demand)
        return demand.index
