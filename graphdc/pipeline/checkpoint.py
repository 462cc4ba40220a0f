"""A folder that keeps each patch's votes, so that a run can go on after it was cut off.

`run.json` has the name of the format, and a digest of each thing that the votes depend on. Every
other file is a NumPy archive of one patch's `Votes.arrays`.
"""

import json
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from graphdc.errors import FileError, InputError
from graphdc.runtime.digest import digest
from graphdc.stitch.votes import Votes

CHECKPOINT_FORMAT, RUN_FILE, PARTIAL = "graphdc checkpoint 1", "run.json", ".graphdc-partial-"


@dataclass(frozen=True)
class Checkpoint:
    folder: Path

    @classmethod
    def open(cls, folder: Path, **run: Any) -> "Checkpoint":
        """The checkpoint of a `run`. One of another run, or a folder in other use, is refused."""
        checkpoint, digests = cls(folder), {name: digest(part) for name, part in run.items()}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            is_new = all(file.name.startswith(PARTIAL) for file in folder.iterdir())
        except OSError as error:
            raise FileError(
                f"checkpoint {folder} cannot be used as a folder: {error.strerror}."
            ) from None
        if is_new:
            checkpoint.note(format=CHECKPOINT_FORMAT, **digests)
        notes = checkpoint.notes
        if notes.get("format") != CHECKPOINT_FORMAT:
            found = f"the format {notes['format']!r}" if "format" in notes else "other files"
            raise InputError(
                f"checkpoint {folder} holds {found}, and this graphdc reads {CHECKPOINT_FORMAT!r} "
                f"with a whole {RUN_FILE}. Give a new or empty folder."
            )
        if others := [name for name in digests if notes.get(name) != digests[name]]:
            raise InputError(
                f"checkpoint {folder} holds votes for another {' and '.join(others)}. Repeat the "
                "call that made it, or give a new folder."
            )
        return checkpoint

    @property
    def notes(self) -> dict[str, Any]:
        """What `run.json` holds: nothing, if it is missing or damaged."""
        try:
            return dict(json.loads((self.folder / RUN_FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def note(self, **notes: Any) -> None:
        text = json.dumps(self.notes | notes, indent=1).encode()
        self._write(RUN_FILE, lambda file: file.write(text))

    def name(self, stage: str, number: int, patch: Any) -> str:
        """A patch's file. The digest tells apart the runs of one call, such as with features."""
        return f"{stage}-{number:06}-{digest(patch)[:16]}.npz"

    def load(self, name: str) -> Votes | None:
        """The votes in a file, or None if it is missing or torn."""
        try:
            with open(self.folder / name, "rb") as file, np.load(file) as arrays:
                return Votes.from_arrays(arrays)
        except Exception:
            return None

    def save(self, name: str, votes: Votes) -> None:
        self._write(name, lambda file: np.savez(file, **votes.arrays()))

    def _write(self, name: str, write: Callable[[Any], object]) -> None:
        """Write a file in one step."""
        try:
            with tempfile.NamedTemporaryFile(dir=self.folder, prefix=PARTIAL, delete=False) as file:
                write(file)
            os.replace(file.name, self.folder / name)
        except OSError as error:
            raise FileError(
                f"checkpoint {self.folder} cannot be written: {error.strerror}."
            ) from None
