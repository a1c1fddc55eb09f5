"""Finding and reading the files that users bring."""

from __future__ import annotations

import codecs
import sysconfig
from pathlib import Path

from hs_controller.constraints.spelling import suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class ScenarioError(ValueError):
    """Bad input. The message is one line that names the file, the key and the cause."""

    def __init__(self, message: str) -> None:
        line = "".join(c if c.isprintable() else " " for c in message[:1000])
        super().__init__(line)


def read_text(path: Path, limit: int) -> str:
    """Return a file's text, whichever encoding and line ends its editor used."""
    try:
        if path.exists() and not path.is_file():
            raise ScenarioError(f"{path}: is not a file")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, UnicodeError) as error:
        raise ScenarioError(
            f"{path}: cannot be read: {getattr(error, 'strerror', error)}"
        ) from None
    if len(data) > limit:
        raise ScenarioError(f"{path}: is too large; the limit is {limit // 10**6} MB")
    try:
        text = data.decode(_encoding(data))
    except UnicodeError:  # a legacy code page; which one matters to comments alone
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ScenarioError(f"{path}: is not a text file")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def bundled_folder() -> Path:
    """Return the folder of the bundled scenarios, in a checkout or under an installation prefix."""
    here = Path(__file__).resolve()
    prefixes = [*here.parents, Path(sysconfig.get_path("data"))]
    folders = [here.parents[2] / "config", *(prefix / "share/hs_sim/config" for prefix in prefixes)]
    return next((f for f in folders if (f / "example1.yaml").is_file()), folders[0])


def bundled_names() -> list[str]:
    """Return the names of the bundled scenarios."""
    return sorted(path.stem for path in bundled_folder().glob("*.yaml"))


def find_scenario(source: str | Path) -> Path:
    """Return the file that a path or a bundled name stands for."""
    path, names = Path(source).expanduser(), bundled_names()
    try:
        if str(source) in names and not path.is_file():
            return bundled_folder() / f"{source}.yaml"
        if path.exists():
            return path
    except OSError:
        pass
    raise ScenarioError(f"{source}: is no file or bundled scenario; {suggest(path.stem, names)}")
