"""The files that a folder or a pattern names."""

import glob
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from graphdc.errors import FileError, InputError
from graphdc.io.formats.packed import PAPERWORK
from graphdc.io.formats.tables.sheet import Wanted


@dataclass(frozen=True)
class Parts:
    """`wanted` and `encoding` hold for every file."""

    where: str
    wanted: Wanted = field(default_factory=Wanted)
    encoding: str | None = None

    @classmethod
    def of(cls, where: str, wanted: Wanted, encoding: str | None, part: str | None) -> "Parts":
        if part or wanted.format not in (None, "edges"):
            raise InputError("a folder or pattern is read as one table of edges; name one file.")
        return cls(where, wanted, encoding)

    @cached_property
    def files(self) -> dict[str, Path]:
        """Each file, by its name below the last folder that `where` spells out."""
        root, rest = Path(self.where).expanduser().absolute(), Path()
        while not root.is_dir():
            root, rest = root.parent, root.name / rest
        # Brackets are a set of characters, or else part of a name, as in "run [2024]".
        patterns = str(rest), str(rest).replace("[", "[[]")
        globbed = (glob.glob(pattern, root_dir=root, recursive=True) for pattern in patterns)
        matches = [root / name for name in next(filter(None, globbed), [])]
        found = sorted({path for match in matches for path in _files_in(match, frozenset())})
        if not found:
            raise no_edges(self.where)
        return {path.relative_to(root).as_posix(): path for path in found}


def no_edges(where: str, remark: str = "") -> FileError:
    return FileError(f"cannot read {where}: there is no file of edges there.{remark}")


def is_in_parts(path: str | os.PathLike[str]) -> bool:
    """A file's own name may look like a pattern."""
    name = os.path.expanduser(path)
    is_pattern = glob.escape(name) != name and "://" not in name and not os.path.exists(name)
    return is_pattern or os.path.isdir(name)


def is_set_aside(name: str) -> bool:
    """Whether a file describes the data, is hidden, or begins with _ as Spark's _SUCCESS does."""
    marked = any(step.startswith("_") and "=" not in step for step in name.split("/"))
    return marked or bool(PAPERWORK.search(name))


def _files_in(path: Path, above: frozenset[Path]) -> Iterator[Path]:
    """Symbolic links are followed, but not in a circle. One that leads nowhere counts as a file."""
    if not path.is_dir():
        yield path
    elif (real := path.resolve()) not in above:
        try:
            inside = list(path.iterdir())
        except OSError as error:
            raise FileError(f"cannot read {path}: {error.strerror}.") from None
        for child in inside:
            yield from _files_in(child, above | {real})
