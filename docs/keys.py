"""Prints keys.md from the schema."""

from __future__ import annotations

import json
from collections.abc import Iterator

from hs_controller.scenario.constraint_schema import FRAMED, KINDS, MOUNT, SIGNAL, ZONE_KEYS
from hs_controller.scenario.forms import Schema, section
from hs_controller.scenario.limit_schema import LIMITS
from hs_controller.scenario.plant_schema import EVENT, PLANT, SHAPE
from hs_controller.scenario.schema import CONTROLLER, ROBOT, SCENARIO

SECTIONS = {
    "The file": SCENARIO,
    "`signals.NAME`": SIGNAL,
    "`zones.NAME`, beside the keys of an `inside:` shape": section(**ZONE_KEYS),
    "`robot`": ROBOT,
    "`controller`": CONTROLLER,
    "`plant`": PLANT,
    "Each of `plant.shapes`": SHAPE,
    "Each of `plant.events`": EVENT,
    "`limits`": LIMITS,
    "`mount`": MOUNT,
    "A formula in a frame": FRAMED,
}


def _rows(keys: Schema, prefix: str = "") -> Iterator[str]:
    for name, form in keys["properties"].items():
        if "description" not in form:  # the word that names a constraint's kind
            continue
        default = f"`{json.dumps(form['default'])}`" if "default" in form else "required"
        yield f"| `{prefix}{name}` | {form['title']} | {default} | {form['description']} |"
        if "properties" in form and all(
            form["properties"] is not other["properties"] for other in SECTIONS.values()
        ):
            yield from _rows(form, f"{prefix}{name}.")


def page() -> str:
    """Return the page."""
    sections = dict(SECTIONS)
    for (word, kind), form in KINDS.items():
        if word != "inside":
            also = f"`inside: {kind}`, " if ("inside", kind) in KINDS else ""
            sections[f"{also}`{word}: {kind}`"] = form
    lines = [
        "# Every key of a scenario",
        "",
        "`make docs` writes this page from the schema. [scenarios.md](scenarios.md) shows the keys"
        " in use.",
    ]
    for title, form in sections.items():
        head = ["| key | takes | default | meaning |", "|---|---|---|---|"]
        lines += ["", f"## {title}", "", *head, *_rows(form)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")
