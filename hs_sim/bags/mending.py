"""Readable copies of damaged, unclosed or compressed bags. The original is never changed."""

from __future__ import annotations

import shutil
import sqlite3
import struct
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import storage_mcap

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["any_schema_encoding", "readable", "zstd"]

Warn = Callable[[str], None]

_MCAP = b"\x89MCAP0\r\n"
_LAST_DATA_RECORD = 0x0E  # the opcodes of an MCAP's data section go up to this one
_FOREIGN = "FROM message_definitions WHERE encoding NOT IN ('ros2msg', 'ros2idl')"


def readable(file: Path, stack: ExitStack, warn: Warn) -> Path:
    """Return a file, or a mended copy of it that lasts as long as a stack."""

    def scratch(name: str) -> Path:
        return Path(stack.enter_context(tempfile.TemporaryDirectory()), name)

    def warn_cut() -> None:
        warn(f"{file} is cut short, and is read up to there")

    plain = file
    if file.suffix == ".zstd" and not _unpack(file, plain := scratch(file.stem)):
        warn_cut()
    if plain.suffix == ".mcap" and _lacks_its_end(plain):
        _copy_whole_records(plain, plain := scratch(plain.name))
        warn_cut()
    if plain.suffix == ".db3" and _needs_sqlite(plain):
        _copy_database(plain, plain := scratch(plain.name))
    return plain


@contextmanager
def any_schema_encoding() -> Iterator[None]:
    """Let an MCAP open whose schemas rosbags does not know: it would refuse the whole file."""
    strict = getattr(storage_mcap, "get_msgdef", None)
    if strict is None:
        yield
        return

    def lenient(schema: Any) -> Any:
        with suppress(KeyError):
            return strict(schema)
        return strict(None)

    storage_mcap.get_msgdef = lenient
    try:
        yield
    finally:
        storage_mcap.get_msgdef = strict


def _unpack(file: Path, plain: Path) -> bool:
    """Return whether it was whole."""
    with zstd.open(file, "rb") as source, plain.open("wb") as target, suppress(EOFError):
        while block := source.read1(1 << 20):
            target.write(block)
        return True
    return False


def _lacks_its_end(file: Path) -> bool:
    with file.open("rb") as source:
        has_start = source.read(len(_MCAP)) == _MCAP
        source.seek(max(file.stat().st_size - len(_MCAP), 0))
        return has_start and source.read() != _MCAP


def _copy_whole_records(file: Path, copy: Path) -> None:
    size = file.stat().st_size
    with file.open("rb") as source, copy.open("wb") as target:
        target.write(source.read(len(_MCAP)))
        while len(head := source.read(9)) == 9:
            opcode, length = struct.unpack("<BQ", head)
            if not 0 < opcode <= _LAST_DATA_RECORD or source.tell() + length > size:
                break
            target.write(head + source.read(length))
        target.write(struct.pack("<BQQQI", 2, 20, 0, 0, 0) + _MCAP)


def _logs(file: Path) -> list[Path]:
    """Return the write-ahead log, or the journal, that an unclosed database has left."""
    logs = [file.with_name(file.name + end) for end in ("-wal", "-journal")]
    return [log for log in logs if log.exists() and log.stat().st_size]


def _needs_sqlite(file: Path) -> bool:
    if _logs(file):
        return True
    address = f"{file.resolve().as_uri()}?immutable=1"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        return bool(database.execute(f"SELECT count(*) {_FOREIGN}").fetchone()[0])
    return False


def _copy_database(file: Path, copy: Path) -> None:
    """SQLite plays the log into the copy. Definitions that rosbags would refuse are dropped."""
    for each in (file, *_logs(file)):
        shutil.copyfile(each, copy.with_name(each.name))
    with closing(sqlite3.connect(copy, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = DELETE")
        with suppress(sqlite3.OperationalError):  # bags before Iron have no such table
            database.execute(f"DELETE {_FOREIGN}")
