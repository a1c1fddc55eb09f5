"""Nav2's parameter file as its servers are to get it. It needs no ROS."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml

from hs_controller.scenario.document import MAX_BYTES
from hs_controller.scenario.files import ScenarioError, read_text
from hs_sim.nav2.parameters import KEY, Parameters

PLACEHOLDERS = {
    "KEEPOUT_ZONE_ENABLED": "use_keepout_zones",
    "SPEED_ZONE_ENABLED": "use_speed_zones",
}
"""Of the stock file since Kilted, each with the launch argument that fills it in."""

_BY_NAME = "use_sim_time", "autostart"


def rewritten(path: Path, own: Parameters, namespace: str, flags: Mapping[str, bool]) -> Any:
    """Return a file's content with the changes that ``nav2_bringup`` makes, for launch arguments.

    The local costmap was the controller server's, so its filters also move to the global one.
    """
    namespace = namespace.strip("/")
    text = read_text(path, MAX_BYTES).replace("<robot_namespace>", f"/{namespace}".rstrip("/"))
    try:
        data = _filled(yaml.safe_load(text), "", flags)
    except yaml.YAMLError as error:
        raise ScenarioError(f"{path}: is not valid YAML: {error}") from None
    for local, whole in zip(_sections(data, "local"), _sections(data, "global"), strict=False):
        _move_filters(local, whole)
    return {namespace: data} if namespace and not own.namespace else data


def _filled(value: Any, key: object, flags: Mapping[str, bool]) -> Any:
    """It is a copy with no shared parts, as rcl reads no aliases."""
    if isinstance(value, list):
        return [_filled(item, "", flags) for item in value]
    if isinstance(value, dict):
        return {name: _filled(inner, name, flags) for name, inner in value.items()}
    if key in _BY_NAME:
        return flags[str(key)]
    return flags[PLACEHOLDERS[value]] if isinstance(value, str) and value in PLACEHOLDERS else value


def _sections(data: Any, costmap: str) -> Iterator[dict[str, Any]]:
    for key, value in data.items() if isinstance(data, dict) else ():
        is_named = str(key).endswith(f"{costmap}_costmap") and isinstance(value, dict)
        if is_named and isinstance(value.get(KEY), dict):
            yield value[KEY]
        else:
            yield from _sections(value, costmap)


def _move_filters(local: dict[str, Any], whole: dict[str, Any]) -> None:
    for name in [*(local.get("filters") or []), *(local.get("plugins") or [])]:
        own = {key: value for key, value in local.items() if str(key).partition(".")[0] == name}
        is_present = name in [*(whole.get("filters") or []), *(whole.get("plugins") or [])]
        if "Filter" in str(own) and not is_present:
            whole |= deepcopy(own) | {"filters": [*(whole.get("filters") or []), name]}
