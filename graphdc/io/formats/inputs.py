"""The files that a run read. A write replaces one only if nothing of it is lost."""

import contextlib
import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from graphdc.errors import InputError
from graphdc.io.formats.document import Document
from graphdc.io.formats.gml import gml_values
from graphdc.io.formats.json import json_values
from graphdc.io.formats.looks import Looks
from graphdc.io.formats.nodes.loading import NodeFile
from graphdc.io.formats.writing import WRITERS, document_of, in_plain_values, suffix_of
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.call import EDGES, InputFile

CONTENTS = {
    "features": "features",
    "known": "known labels",
    "labels": "labels",
    "previous": "earlier labels",
}
# XML is edited where it stands. These formats are written anew, and may then lack some values.
VALUES = {".gml": gml_values, ".cyjs": json_values}


def files_of(**arguments: Any) -> list[InputFile]:
    """The files that some arguments of `CONTENTS` name."""
    paths = {
        role: one.path if isinstance(one, NodeFile) else one for role, one in arguments.items()
    }
    return [
        InputFile.of(path, CONTENTS[role])
        for role, path in paths.items()
        if isinstance(path, str | os.PathLike) and os.path.isfile(os.path.expanduser(path))
    ]


def check_inputs(
    path: str | os.PathLike[str],
    files: list[InputFile],
    document: Callable[[], Document] | None = None,
) -> None:
    """Refuse to write to one of the `files`, unless the graph `document()` goes there whole."""
    if not (file := next((file for file in files if file.is_at(path)), None)):
        return
    if document is None or suffix_of(path) not in WRITERS or file.role != EDGES:
        fault = f"would replace the {file.role}"
    elif not file.is_unchanged():
        fault = "would undo the changes that were made to it since it was read"
    elif lost := _lost(document(), suffix_of(path)):
        fault = f"in place would lose its {lost}"
    else:
        return
    raise InputError(
        f"writing {os.fspath(path)} {fault}; choose another name, or pass overwrite=True "
        "(--overwrite)."
    )


@contextlib.contextmanager
def sparing_inputs(answer: Answer, path: str | os.PathLike[str], overwrite: bool) -> Iterator[None]:
    """Around a write of the answer. A file that it rewrites may be rewritten again."""
    files = answer.dataset.call.files
    if not overwrite:
        check_inputs(path, files, partial(document_of, answer))
    yield
    for file in files:
        if file.is_at(path):
            file.restamp()


def _lost(document: Document, suffix: str) -> str | None:
    """Something of the document's own file that would be missing if it were written back."""
    kind, text = document.original or ("", b"")
    if f".{kind}" != suffix:
        return "format, or the order of its nodes"
    if suffix not in VALUES:
        return None
    document = in_plain_values(document)
    looks = Looks.of(document, [None] * len(document.nodes), None)
    written = WRITERS[suffix](document, {}, looks).encode()
    return next((repr(name) for name, _ in VALUES[suffix](text) - VALUES[suffix](written)), None)
