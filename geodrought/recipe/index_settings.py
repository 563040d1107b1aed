"""The keys of a recipe that define an index."""

import contextlib
import re
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, StrictBool, model_validator

from geodrought.core import metadata
from geodrought.core.arguments import check_choice, check_number, check_whole, check_years
from geodrought.core.errors import InputError
from geodrought.core.months import Years
from geodrought.core.zeros import ZERO_POSITIONS
from geodrought.indices import spi
from geodrought.indices.catalogue import HANDED_DOWN, INDICES, keys_of
from geodrought.indices.composite import composite_name
from geodrought.indices.jdi import index as jdi
from geodrought.indices.palmer import index as palmer
from geodrought.indices.pet.inputs import METHODS as PET_METHODS
from geodrought.recipe.field_types import Section, checked, listed, one_of

_USUAL_COMPONENTS = ("spi", "sri", "pdsi")


def named_index(text: str) -> dict[str, Any]:
    """The settings that a name such as spi_3 stands for."""
    found = re.fullmatch(r"([a-z]+)[_-]?(\d+)", text)
    return {"index": found[1], "scale": int(found[2])} if found else {"index": text}


def is_path(calibration: Any) -> bool:
    """Whether a ``calibration`` names a saved one and not years. A month, as in 2024-12, is a folder."""
    return isinstance(calibration, str) and not re.fullmatch(r"(?!\d{4}-\d\d$)[\d\s,:–-]*", calibration)


def check_calibration(value: Any) -> Years | str:
    return value if is_path(value) else check_years("calibration", value)


def _index(value: Any) -> str:
    named = named_index(value.lower()) if isinstance(value, str) else {}
    if "scale" in named and "scale" in keys_of(named["index"]):
        raise InputError(
            f"The scale is a setting of its own. For {value!r}, "
            f"give the index {named['index']} and the scale {named['scale']}."
        )
    return check_choice("index", value, INDICES)


def _limit(value: Any) -> float | str:
    if value != "none" and (isinstance(value, str | bool) or not check_number("limit", value) > 0):
        raise InputError(f'limit must be above 0, or "none", not {value!r}.')
    return value if value == "none" else float(value)


def _number_or_map(check: Any) -> BeforeValidator:
    def read(value: Any) -> float | str:
        if isinstance(value, str):
            with contextlib.suppress(ValueError):  # or it is a file
                value = float(value)
        return str(value) if isinstance(value, str | Path) else check(value)

    return BeforeValidator(read)


class IndexSettings(Section):
    index: Annotated[str, BeforeValidator(_index)] = "spi"
    scale: Annotated[int, checked(check_whole, "scale", least=1)] | None = None
    distribution: str | None = None
    method: Annotated[str, one_of("SPI method", [*spi.METHODS, "gringorten"])] | None = None
    zeros: Annotated[str, one_of("rule for zeros", ZERO_POSITIONS)] | None = None
    seasonal: StrictBool | None = None
    limit: Annotated[float | Literal["none"], BeforeValidator(_limit)] | None = None
    pet: Annotated[str, one_of("PET method", PET_METHODS)] | None = None
    elevation: Annotated[float | str, _number_or_map(partial(check_number, "elevation"))] | None = None
    wind_height: Annotated[float, checked(check_number, "wind_height")] | None = None
    awc: Annotated[float | str, _number_or_map(palmer.check_capacity)] | None = None
    jdi_copula: Annotated[str, one_of("JDI copula", jdi.COPULAS)] | None = None
    components: "list[IndexSettings] | None" = None
    standardize: StrictBool | None = None

    @property
    def name(self) -> str:
        """The name of the index variable."""
        if self.components:
            return composite_name([component.scale for component in self.components])
        return self.index if self.scale is None else f"{self.index}_{self.scale}"

    @property
    def parts(self) -> "list[IndexSettings]":
        """The indices that are computed from the climate itself."""
        return self.components or [self]

    @property
    def typical_scale(self) -> int:
        """The scale of an SPI with droughts of about the same length."""
        if self.components:
            return max(component.typical_scale for component in self.components)
        return self.scale or INDICES[self.index].typical_scale

    def alone(self) -> "IndexSettings":
        """Without the rest of an analysis."""
        own = {key: getattr(self, key) for key in IndexSettings.model_fields}
        return IndexSettings.model_construct(**own)

    @model_validator(mode="before")
    @classmethod
    def _hand_down(cls, given: Any) -> Any:
        """A composite's scale, soil and PET are those of each component that takes them and has none."""
        if not isinstance(given, dict) or given.get("index") != "cdi":
            return given
        shared = {key: given[key] for key in HANDED_DOWN if given.get(key) is not None}
        components: list[Any] = []
        used: set[str] = set()
        for each in listed(given.get("components", _USUAL_COMPONENTS)):
            each = named_index(each) if isinstance(each, str) else each
            if isinstance(each, dict) and each.get("index") == "cdi":
                raise InputError("A composite cannot be a component.")
            if isinstance(each, dict):
                own = keys_of(each.get("index", "spi")) or shared
                taken = {key: value for key, value in shared.items() if key in own and key not in each}
                each, used = each | taken, used | set(taken)
                used |= {key for key in shared if each.get(key) == shared[key]}
            components.append(each)
        if unused := set(shared) - used:
            raise InputError(f"{min(unused)!r} applies to none of the composite's components. Remove it.")
        return {key: value for key, value in given.items() if key not in shared} | {"components": components}

    @model_validator(mode="after")
    def _resolve_index(self) -> Self:
        own, label = keys_of(self.index), metadata.index_label(self.index)
        for key in INDEX_KEYS:
            if getattr(self, key) is None:
                setattr(self, key, own.get(key))
            elif key not in own:
                raise InputError(f"{key!r} does not apply to {label}. Remove it.")
        if self.distribution is not None:
            check_choice(f"{label} distribution", self.distribution, INDICES[self.index].distributions)
        if "method" in own:
            self.method = spi.check_method(self.distribution or "gamma", self.method)
        for key in ("elevation", "wind_height"):
            if getattr(self, key) is not None and self.pet != "penman-monteith":
                raise InputError(f"{key} has no effect unless pet is 'penman-monteith'.")
        names = [component.name for component in self.components or ()]
        if self.index == "cdi" and (len(names) < 2 or len(set(names)) < len(names)):
            raise InputError(
                f"A composite joins two or more different indices, not {', '.join(names) or 'none'}."
            )
        return self


INDEX_KEYS = tuple(key for key in IndexSettings.model_fields if key != "index")
