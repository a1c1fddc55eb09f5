"""The hard constraints in Nav2's parameter file: its sensors and its keepout masks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from hs_sim.nav2.parameters import Parameters

COSTMAPS = "local_costmap", "global_costmap"
MONITOR = "collision_monitor"

_KINDS = {"laserscan": "scan", "scan": "scan", "range": "range"}
_KINDS |= {"pointcloud2": "cloud", "pointcloud": "cloud"}
_USUAL_MASK = "keepout_filter_mask"


class Source(NamedTuple):
    """One constraint: its topic, its other keys as text, and a comment."""

    topic: str
    keys: str
    comment: str = ""
    is_mask: bool = False


class Obstacles:
    """`sources` has each topic once. `omissions` says what was left out, and why."""

    def __init__(self, file: Parameters) -> None:
        self._file = file
        self.omissions: list[str] = []
        found = [each for node in COSTMAPS if file.has(node) for each in self._of_costmap(node)]
        by_topic: dict[str, Source] = {}
        for each in [*found, *self._of_monitor()]:
            by_topic.setdefault(each.topic.lstrip("/").removeprefix(f"{file.namespace}/"), each)
        self.sources = list(by_topic.values())

    def _of_costmap(self, node: str) -> Iterator[Source]:
        file = self._file
        layers = file.names(node, "plugins") or file.names(node, "plugin_names")
        for layer in [*(layers or ["obstacle_layer"]), *file.names(node, "filters")]:
            kind = str(file.get(node, f"{layer}.plugin") or layer)
            if file.get(node, f"{layer}.enabled") is False:
                file.dismiss(node, layer)
            elif "Range" in kind:
                for topic in file.names(node, f"{layer}.topics"):
                    yield Source(file.topic(topic), "outside: range")
            elif sources := file.names(node, f"{layer}.observation_sources"):
                for source in sources:
                    yield from self._of_layer(node, layer, f"{layer}.{source}")
            elif "keepout" in kind.lower():
                yield self._mask(node, layer)
            else:
                file.dismiss(node, layer)
                self.omissions += _without_layer(node, layer, kind)

    def _of_layer(self, node: str, layer: str, source: str) -> Iterator[Source]:
        file = self._file
        if file.get(node, f"{source}.marking") is False:
            self.omissions.append(f"{node}.{source}: it marks no obstacles")
            file.dismiss(node, source)
            return
        low, high = (
            file.number(node, f"{source}.{key}") or file.number(node, f"{layer}.{key}")
            for key in ("min_obstacle_height", "max_obstacle_height")
        )
        yield from self._sensor(node, source, "data_type", low, high)

    def _of_monitor(self) -> Iterator[Source]:
        file = self._file
        for source in file.names(MONITOR, "observation_sources"):
            if file.get(MONITOR, f"{source}.enabled") is not False:
                low, high = (file.number(MONITOR, f"{source}.{e}_height") for e in ("min", "max"))
                yield from self._sensor(MONITOR, source, "type", low, high)
        for polygon in file.names(MONITOR, "polygons"):
            action = file.get(MONITOR, f"{polygon}.action_type") or "polygon"
            self.omissions.append(f"{MONITOR}.{polygon} ({action}): the guard takes its place")
            file.dismiss(MONITOR, polygon)

    def _sensor(
        self, node: str, source: str, kind_key: str, low: float | None, high: float | None
    ) -> Iterator[Source]:
        file = self._file
        kind = _KINDS.get(str(file.get(node, f"{source}.{kind_key}") or "scan").lower())
        topic = file.topic(file.get(node, f"{source}.topic") or source.rpartition(".")[2])
        heights = f", heights: [{max(low or 0.0, 0.05):g}, {high or 2.0:g}]"
        if kind:
            yield Source(topic, f"outside: {kind}{heights * (kind == 'cloud')}")
        else:
            self.omissions.append(f"{node}.{source}: its {kind_key} is not known")

    def _mask(self, node: str, layer: str) -> Source:
        """As in Nav2, only a cell of 100 is forbidden. The mask's topic is its info server's."""
        file, keys = self._file, "outside: map, unknown: free, occupied: 100"
        info = str(file.get(node, f"{layer}.filter_info_topic")).rpartition("/")[2]
        why = f"{node}.{layer}; the robot waits for this mask, so delete it if none is served"
        for server in file.nodes:
            is_its = str(file.get(server, "filter_info_topic")).rpartition("/")[2] == info
            if is_its and (topic := file.get(server, "mask_topic")):
                is_sure = isinstance(file.get(node, f"{layer}.enabled"), bool | None)
                return Source(file.topic(topic), keys, why if is_sure else f"GUESS: {why}", True)
        return Source(_USUAL_MASK, keys, f"GUESS: the usual topic, for {why}", True)


def _without_layer(node: str, layer: str, kind: str) -> list[str]:
    """Return what there is to say of a layer that gives no constraint."""
    if "speed" in kind.lower():  # it acts through speed_limit
        return []
    if "inflation" in kind.lower():
        return ["the inflation: the guard keeps the true footprint clear"]
    if "static" in kind.lower():
        return ["the map: Nav2's planner reads it; see docs/how-to/nav2.md"]
    is_kept = node == "global_costmap" or "Filter" in kind  # the launch moves filters there
    heeded = "only Nav2's planner heeds it" if is_kept else "nothing heeds it"
    return [f"{node}.{layer}, a {kind}: {heeded}"]
