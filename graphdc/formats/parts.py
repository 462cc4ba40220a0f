"""One table of edges that is kept in many files: a folder, or a pattern such as edges/*.csv."""

import glob
import os
from dataclasses import dataclass, field
from pathlib import Path

from graphdc.errors import FileError
from graphdc.formats.packed import PAPERWORK
from graphdc.formats.tables.sheet import Wanted


@dataclass(frozen=True)
class Parts:
    """`wanted` and `encoding` hold for every file."""

    where: str
    wanted: Wanted = field(default_factory=Wanted)
    encoding: str | None = None

    def paths(self) -> list[Path]:
        """Without empty files, and those that describe the data, such as Spark's _SUCCESS."""
        where = os.path.expanduser(self.where)
        matches = [where] if os.path.isdir(where) else glob.glob(where, recursive=True)
        found = {
            path.absolute()
            for match in map(Path, matches)
            for path in (match.rglob("*") if match.is_dir() else [match])
            if path.is_file() and path.stat().st_size
            if all(map(_is_data, (path.name, *path.relative_to(match).parts)))
        }
        if not found:
            raise FileError(f"cannot read {self.where}: there is no file of edges there.")
        return sorted(found)


def is_in_parts(path: str | os.PathLike[str]) -> bool:
    """A file's own name may look like a pattern."""
    name = os.path.expanduser(path)
    is_pattern = glob.escape(name) != name and "://" not in name and not os.path.exists(name)
    return is_pattern or os.path.isdir(name)


def _is_data(name: str) -> bool:
    return not name.startswith("_") and not PAPERWORK.search(name)
