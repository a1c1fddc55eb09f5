"""A recording as one stream of messages: a folder or a file, of ROS 2 or ROS 1, whole or not."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rosbags import rosbag1, rosbag2
from rosbags.interfaces import MessageDefinitionFormat
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from tqdm import tqdm

from hs_controller.scenario.files import ScenarioError
from hs_sim.bags.mending import any_schema_encoding, readable, zstd

_SUFFIXES = (".db3", ".mcap", ".bag")
_ZSTD = b"\x28\xb5\x2f\xfd"


class Record(NamedTuple):
    """A message, and when the recorder got it."""

    time: int
    topic: str
    message: Any


class Bag:
    """Its `types` give each topic's message by its bare name. Topics begin with a slash.

    A folder's metadata is not needed, as a power loss leaves none.
    """

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path = path
        self._warn = warn
        self.types: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        self._readers: list[tuple[Path, Any]] = []
        self._stack = ExitStack()

    def __enter__(self) -> Bag:
        with ExitStack() as self._stack:
            files, causes = self._files(), []
            for file in files:
                try:
                    self._open(file)
                except Exception as error:  # each layer of the library has errors of its own
                    causes.append(f"{file}: cannot be read as a bag: {_cause(file, error)}")
            if not self._readers:
                raise ScenarioError(causes[0])
            for cause in causes:
                self._warn(cause)
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def of_type(self, *kinds: str) -> list[str]:
        """Return the topics that hold any messages of some types."""
        return [topic for topic, kind in self.types.items() if kind in kinds and self.counts[topic]]

    def choose(
        self, kinds: tuple[str, ...], names: tuple[str, ...], chosen: str | None, flag: str
    ) -> str | None:
        """Return the topic that was chosen, or one with a usual name, or the only one that fits."""
        fitting = self.of_type(*kinds)
        listed = ", ".join(fitting) or "none"
        if chosen:
            if (topic := "/" + chosen.lstrip("/")) in fitting:
                return topic
            raise ScenarioError(f"{self.path}: has no {kinds[0]} on {chosen}; it has {listed}")
        for name in names:
            named = [topic for topic in fitting if topic.endswith(f"/{name}")]
            if f"/{name}" in named or len(named) == 1:
                topic = f"/{name}" if f"/{name}" in named else named[0]
                if len(fitting) > 1 and flag:
                    self._warn(f"of {listed}, {topic} is taken; {flag} chooses another")
                return topic
        if len(fitting) > 1:
            how = f"choose one with {flag}" if flag else "name one in the scenario"
            raise ScenarioError(f"{self.path}: has {kinds[0]} on {listed}; {how}")
        return fitting[0] if fitting else None

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Yield the messages of some topics in their order, with a progress bar on a terminal."""
        total, broken = sum(self.counts[topic] for topic in topics), Counter[str]()
        with tqdm(total=total, unit=" messages", leave=False, disable=None) as bar:
            for file, reader in self._readers:
                for connection, time, data in self._raw(file, reader, topics):
                    topic = "/" + connection.topic.lstrip("/")
                    bar.update()
                    try:
                        message = _decoded(connection, data, file.suffix == ".bag")
                    except Exception:
                        broken[topic] += 1
                    else:
                        yield Record(time, topic, message)
        for topic, count in broken.items():
            self._warn(f"{count} messages on {topic} cannot be read, and are passed over")

    def _raw(
        self, file: Path, reader: Any, topics: Collection[str]
    ) -> Iterator[tuple[Any, int, bytes]]:
        expected = [c for c in reader.connections if "/" + c.topic.lstrip("/") in topics]
        try:
            yield from reader.messages(expected) if expected else ()
        except Exception as error:
            self._warn(f"{file} is cut short or damaged, and is read up to there: {error}")

    def _files(self) -> list[Path]:
        path = self.path.parent if self.path.name == "metadata.yaml" else self.path
        if not os.path.exists(path):
            raise ScenarioError(f"{path}: does not exist")
        files = [
            file
            for file in (path.iterdir() if path.is_dir() else [path])
            if file.name.removesuffix(".zstd").removesuffix(".active").endswith(_SUFFIXES)
            and not (path.is_dir() and file.suffix == ".zstd" and file.with_suffix("").exists())
        ]
        if not files:
            raise ScenarioError(
                f"{path}: is no bag; give a .mcap, .db3 or .bag file, or its folder"
            )
        return sorted(files, key=lambda f: re.sub(r"\d+", lambda n: n[0].zfill(20), f.name))

    def _open(self, file: Path) -> None:
        plain = readable(file, self._stack, self._warn)
        is_old = plain.suffix in (".bag", ".active")
        with any_schema_encoding():
            reader = self._stack.enter_context((rosbag1 if is_old else rosbag2).Reader(plain))
        self._readers.append((file.with_suffix(".bag") if is_old else file, reader))
        for connection in reader.connections:
            topic = "/" + connection.topic.lstrip("/")
            self.types[topic] = connection.msgtype.rpartition("/")[2].replace(
                "tfMessage", "TFMessage"
            )
            self.counts[topic] += connection.msgcount


def _cause(file: Path, error: Exception) -> str:
    text = str(error).rstrip(".") or type(error).__name__
    if "malformed" in text:
        return f"it is cut short or damaged; try sqlite3 {file.name} .recover | sqlite3 mended.db3"
    return f"{text}; if it is cut short, try rosbag reindex" if ".bag" in file.suffixes else text


@cache
def _stores(kind: str, definition: str) -> list[Any]:
    """Return what may read a type: the bag's own definition of it, or else each distribution's."""
    if not definition:
        return [get_typestore(Stores.ROS2_HUMBLE), get_typestore(Stores.LATEST)]
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(definition, kind))
    return [store]


def _decoded(connection: Any, data: bytes, is_old: bool) -> Any:
    kind, (form, definition) = connection.msgtype, connection.msgdef
    first, *others = _stores(kind, definition if form == MessageDefinitionFormat.MSG else "")
    if is_old:
        return first.deserialize_ros1(data, kind)
    data = zstd.decompress(data) if data[:4] == _ZSTD else data
    try:
        return first.deserialize_cdr(data, kind)
    except Exception:
        return others[0].deserialize_cdr(data, kind)
