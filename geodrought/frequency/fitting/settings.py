"""The choices of a fit: checked, stored with the model, and handed to the kernels."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from geodrought.core.arguments import check_choice, check_whole
from geodrought.core.compiler import Floats, Integers
from geodrought.core.errors import InputError, quoted
from geodrought.events.run_theory import VARIABLES
from geodrought.frequency import families, stored_model
from geodrought.frequency.families import COPULAS, MARGINALS, NESTABLE, as_names, candidates
from geodrought.frequency.fitting import criteria

Families: TypeAlias = str | Sequence[str]
TIES = ("censor", "ignore")
P_VALUE = "pvalue"
CRITERIA = (*criteria.CRITERIA, P_VALUE)
ESTIMATIONS = ("ifm", "pseudo", "tau")
IFM, PSEUDO, TAU = range(len(ESTIMATIONS))
STRUCTURES = ("nested", "vine")
SCOPES = ("cell", "domain")
FEWEST_EVENTS = 3
_CHOICES = {
    "structure": ("structure", STRUCTURES),
    "ties": ("rule for ties", TIES),
    "criterion": ("criterion", CRITERIA),
    "marginal_criterion": ("criterion for marginals", criteria.CRITERIA),
    "estimation": ("estimation", ESTIMATIONS),
    "scope": ("scope", SCOPES),
}


class Plan(NamedTuple):
    """The settings as kernels take them."""

    marginals: Integers  # a row of codes for each variable, padded with 0
    copulas: Integers  # a row for each pair
    order: Integers  # the variable in each position of the copula, or −1 to choose
    floors: Floats  # a month less than the least value of a variable in months; otherwise NaN
    censor: bool
    estimation: int
    vine: bool
    marginal_criterion: int
    copula_criterion: int
    every_score: bool  # take the distances even if no criterion needs them


@dataclass(frozen=True)
class Settings:
    variables: tuple[str, ...]
    marginals: dict[str, list[str]]
    copulas: list[str]
    ties: str = "censor"
    criterion: str = "aic"
    marginal_criterion: str = "aic"
    min_events: int = 10
    estimation: str = "ifm"
    structure: str = "nested"
    scope: str = "cell"
    order: tuple[str, ...] = ()
    # What a domain-wide choice chose: a family for each variable, and one for all pairs.
    domain_marginals: tuple[str, ...] = ()
    domain_copula: tuple[str, ...] = ()

    @classmethod
    def checked(cls, **given: Any) -> "Settings":
        """From all the arguments of ``fit`` but its events."""
        variables, order = check_variables(given["variables"]), given["order"]
        if given["marginal_criterion"] is None:
            given["marginal_criterion"] = "aic" if given["criterion"] == P_VALUE else given["criterion"]
        for key, (subject, known) in _CHOICES.items():
            check_choice(subject, given[key], known)
        if order is not None and sorted(map(str, as_names(order))) != sorted(variables):
            raise InputError(f"order must name each of {quoted(variables)} once, not {order!r}.")
        given["marginals"] = _marginal_candidates(variables, given["marginals"])
        is_nested = given["structure"] == "nested" and len(variables) > 2
        given["copulas"] = _copula_candidates(given["copulas"], is_nested)
        given["min_events"] = check_whole("min_events", given["min_events"], FEWEST_EVENTS)
        given.update(variables=variables, order=tuple(order or ()))
        return cls(**given)

    @classmethod
    def of(cls, model: xr.Dataset) -> "Settings":
        """Those that ``attrs`` stored."""
        variables, attrs = stored_model.variables(model), model.attrs
        if "copula_candidates" not in attrs:
            raise InputError("This model has lost its attributes, which hold the settings of its fit.")
        stored = {
            field.name: tuple(attrs[field.name].split()) if field.default == () else attrs[field.name]
            for field in fields(cls)[3:]
            if field.name in attrs
        }
        marginals = {name: attrs[f"{name}_candidates"].split() for name in variables}
        return cls(variables, marginals, attrs["copula_candidates"].split(), **stored)  # type: ignore[arg-type]

    def attrs(self) -> dict[str, Any]:
        own = {field.name: getattr(self, field.name) for field in fields(self)[3:]}
        for name, names in (self.marginals | {"copula": self.copulas}).items():
            own[f"{name}_candidates"] = names
        own |= {key: " ".join(each) for key, each in own.items() if isinstance(each, list | tuple)}
        return {key: each for key, each in own.items() if each}

    @property
    def is_costly(self) -> bool:
        """Whether a cell's fit, or its design events, take many times as long as usual."""
        return len(self.variables) > 2 or self.criterion == P_VALUE

    @property
    def pairs(self) -> list[str]:
        return ["-".join(pair) for pair in itertools.combinations(self.variables, 2)]

    def with_copula(self, family: str) -> "Settings":
        return replace(self, copulas=[family], domain_copula=(), criterion="aic")

    def plan(self, rules: Mapping[Any, Any], every_score: bool = False) -> Plan:
        """``rules`` are the attributes of the events."""
        marginals = [[name] for name in self.domain_marginals] or list(self.marginals.values())
        codes = np.zeros((len(marginals), max(map(len, marginals))), np.int64)
        for row, names in zip(codes, marginals, strict=True):
            row[: len(names)] = [MARGINALS[name] for name in names]
        # One month less than the least value that the event rules allow.
        shortest, gap = float(rules.get("min_duration", 1)), float(rules.get("merge_gap", 0))
        floors = {"duration": shortest - 1, "interarrival": shortest + gap}
        copulas = [COPULAS[name] for name in self.domain_copula or self.copulas]
        return Plan(
            codes,
            np.array([copulas] * len(self.pairs), np.int64),
            np.array([*map(self.variables.index, self.order)] or [-1] * len(self.variables), np.int64),
            np.array([floors.get(name, np.nan) for name in self.variables]),
            self.ties == "censor",
            ESTIMATIONS.index(self.estimation),
            self.structure == "vine",
            CRITERIA.index(self.marginal_criterion),
            CRITERIA.index("aic" if self.criterion == P_VALUE else self.criterion),
            every_score,
        )


def check_variables(variables: Sequence[str]) -> tuple[str, ...]:
    names = tuple(map(str, as_names(variables)))
    for name in names:
        check_choice("event variable", name, VARIABLES)
    if not 2 <= len(names) <= 4 or len(set(names)) < len(names):
        raise InputError(
            f"A model joins two, three or four different variables, not {quoted(names) or 'none'}."
        )
    if {"duration", "severity", "intensity"} <= set(names):
        raise InputError("Intensity is severity over duration, so no copula joins all three. Leave one out.")
    return names


def _marginal_candidates(
    variables: Sequence[str], marginals: Families | Mapping[str, Families] | None
) -> dict[str, list[str]]:
    chosen = marginals if isinstance(marginals, Mapping) else dict.fromkeys(variables, marginals)
    for name in chosen:
        check_choice("variable among the marginals:", name, variables)
    given: dict[str, Families] = dict.fromkeys(variables, families.DEFAULT_MARGINALS)
    given |= {name: names for name, names in chosen.items() if names is not None}
    return {name: candidates("marginal", names, MARGINALS) for name, names in given.items()}


def _copula_candidates(copulas: Families | None, is_nested: bool) -> list[str]:
    names = candidates("copula", families.DEFAULT_COPULAS if copulas is None else copulas, COPULAS)
    if is_nested and (copulas is None or as_names(copulas) == ("all",)):
        return [name for name in names if name in NESTABLE]
    if is_nested:
        families.check_nestable(names, 'structure = "vine"')
    return names
