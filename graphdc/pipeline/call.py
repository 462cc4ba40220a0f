"""What a result remembers of the call that made it."""

import contextlib
import os
import pickle
from dataclasses import dataclass, field, replace
from typing import Any

# The role of the file that holds the graph itself.
EDGES = "input's edges"


@dataclass
class InputFile:
    """A file that holds the `role` of an input, such as its edges. `stamp` tells its versions."""

    path: str
    role: str
    stamp: tuple[int, int] | None

    @classmethod
    def of(cls, path: str | os.PathLike[str], role: str) -> "InputFile":
        """Standard input may come from a file too."""
        real = os.path.realpath("/dev/stdin" if path == "-" else os.path.expanduser(path))
        return cls(real, role, _stamp(real))

    def is_at(self, path: str | os.PathLike[str]) -> bool:
        """Whether the path leads to this file, also through a link."""
        try:
            return os.path.samefile(self.path, os.path.expanduser(path))
        except OSError:
            return False

    def is_unchanged(self) -> bool:
        return self.stamp == _stamp(self.path)

    def restamp(self) -> None:
        self.stamp = _stamp(self.path)


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


@dataclass(frozen=True)
class Call:
    """The `arguments` that define the answer, which an update inherits, and the `files` it read.

    `previous` is the node attribute that the earlier labels came from, if any. `lost` names the
    arguments, such as a lambda, that did not survive when the result was pickled or saved.
    """

    arguments: dict[str, Any]
    files: list[InputFile] = field(default_factory=list)
    previous: str | None = None
    lost: frozenset[str] = frozenset()
    method: str | None = None

    def at_level(self, k: int | None) -> "Call":
        """The call for a cut into k communities, or for another level of the hierarchy."""
        level = {"k": k, "objective": None, "resolution": None, "max_size": None}
        return replace(self, arguments=self.arguments | level)

    def __getstate__(self) -> dict[str, Any]:
        """Each argument is pickled by itself, so that one which cannot be costs no other."""
        packed: dict[str, bytes] = dict.fromkeys(self.arguments, b"")
        for name, value in self.arguments.items():
            with contextlib.suppress(Exception):
                packed[name] = pickle.dumps(value)
        return vars(self) | {"arguments": packed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments = {}
        for name, packed in state["arguments"].items():
            with contextlib.suppress(Exception):  # A function may be of a module that is not here.
                arguments[name] = pickle.loads(packed)
        lost = state["lost"] | (state["arguments"].keys() - arguments.keys())
        vars(self).update(state, arguments=arguments, lost=frozenset(lost))
