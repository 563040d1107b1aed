"""Write docs/reference.md from the public names, and the tables of indices and layers from their records."""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import geodrought as gd
from geodrought.indices.catalogue import INDICES
from geodrought.plots.catalogue import LAYERS
from geodrought.workflow.phrases import series_label

DOCS = Path(__file__).resolve().parent.parent / "docs"
OPENING = """# Python reference

Every public name of `import geodrought as gd`. [Python](python.md) shows them at work.
`scripts/make_reference.py` writes this page from the docstrings.
"""
# Each heading, with the parts of the package whose names come under it.
TOPICS = {
    "Reading and writing": ("io",),
    "Indices": ("indices",),
    "Droughts and risk": ("events", "risk"),
    "Models and copulas": ("frequency",),
    "Diagnostics": ("diagnostics",),
    "Places": ("spatial",),
    "Pictures": ("plots",),
    "Recipes": ("workflow",),
    "Errors": ("core",),
}
# What the manual shows for the fields of a layer's title.
FIELDS = {"long_name": "Its name", "return_period": "T", "within_years": "n", "sdf_duration": "d"}
FIELDS |= {"probability_level": "p", "others": "the other values"}


def signature(function: Any) -> str:
    given = inspect.signature(function).parameters.values()
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in given if each.name != "self"])
    return str(plain).replace("'", '"').replace(str(1 / 3), "1/3")


def paragraphs(value: Any, with_arguments: bool = True) -> Iterator[str]:
    for text in (inspect.getdoc(value) or "").replace("``", "`").split("\n\n"):
        heading, _, body = text.partition("\n")
        body = body.partition("\n")[2]
        if heading == "Returns":
            yield f"**Returns:** {' '.join(body.split())}"
        elif heading != "Parameters":
            yield text
        elif with_arguments:
            entries = re.findall(r"^(\S.*)\n((?: .*\n?)+)", body, re.MULTILINE)
            yield "\n".join(f"- `{name}`: {' '.join(about.split())}" for name, about in entries)


def entry(name: str, value: Any) -> Iterator[str]:
    yield f"### {name}"
    if not inspect.isclass(value):
        yield f"`gd.{name}{signature(value)}`"
        yield from paragraphs(value, with_arguments=not name.endswith("_dataset"))
        return
    yield from paragraphs(value)
    for member in () if issubclass(value, Exception) else dir(value):
        method = getattr(value, member)
        if not member.startswith("_") and (callable(method) or isinstance(method, property)):
            yield f"#### {name}.{member}"
            if callable(method):
                yield f"`{member}{signature(method)}`"
            yield from paragraphs(method)


def page() -> str:
    topics = {part: heading for heading, parts in TOPICS.items() for part in parts}
    homes = {
        name: topics[inspect.unwrap(getattr(gd, name)).__module__.split(".")[1]]
        for name in sorted(gd.__all__, key=str.lower)
    }
    names = {heading: [name for name in homes if homes[name] == heading] for heading in TOPICS}
    rows = [f"| {topic} | {', '.join(f'[{n}](#{n.lower()})' for n in names[topic])} |" for topic in TOPICS]
    parts = [OPENING.strip(), "\n".join(["| Topic | Names |", "|---|---|", *rows])]
    for heading in TOPICS:
        parts += [
            f"## {heading}",
            *(text for name in names[heading] for text in entry(name, getattr(gd, name))),
        ]
    return "\n\n".join(parts).replace("[copula](#copula)", "[copula](#copula-1)") + "\n"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:], ""])


def index_rows() -> Iterator[list[str]]:
    for name, index in INDICES.items():
        needs = ", ".join(" or ".join(map(series_label, each.split(" or "))) for each in index.inputs)
        fixed = ", ".join(f"{key}={value}" for key, value in index.fixed.items())
        call = index.function.replace("geodrought:", "gd.") + (f"(…, {fixed})" if fixed else "")
        keys = ", ".join(f"`{key}`" for key in index.defaults)
        yield [f"`{name}`", index.title, needs or "what its components need", keys, f"`{call}`"]


def layer_rows() -> Iterator[list[str]]:
    def shown(text: str) -> str:
        text = text.replace("{basis}", "")
        return re.sub(r"\{(\w+)\}", lambda field: f"*{FIELDS.get(field[1], field[1])}*", text)

    for file, kinds in LAYERS.items():
        yield [f"**{file}**", *[""] * 5]
        for kind in kinds:
            names = ", ".join(f"`{name}`" for name in kind.names.split())
            drawn = "no" if not kind.drawn else "some" if kind.drawn_at else "yes"
            mean = drawn if kind.zonal_mean else "no"
            units = kind.units or ("the variable's" if "VARIABLE" in kind.names else "")
            yield [names, shown(kind.title), shown(units), drawn, mean, kind.change]


def pages() -> dict[Path, str]:
    """Each page as it should be. In those that are written by hand, only a table is replaced."""
    found = {DOCS / "reference.md": page()}
    for name, header, rows in (
        ("indices.md", ["Name", "Index", "Needs", "Recipe keys", "In Python"], index_rows()),
        ("outputs.md", ["Layer", "Shows", "Legend", "Map", "Zonal mean", "Change"], layer_rows()),
    ):
        text, new = (DOCS / name).read_text(encoding="utf-8"), table(header, rows)
        old = re.search(rf"^\| {header[0]} \| {header[1]} \|.*\n(\|.*\n)+", text, re.MULTILINE)
        assert old, f"{name} has lost its table"
        found[DOCS / name] = text.replace(old[0], new)
    return found


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
