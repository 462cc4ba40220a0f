"""Compiled kernels on disk.

Numba's own cache cannot be read from a folder that is read-only, as in a container. It also misses
a change in a kernel's callees, and loads the whole compiler before it reads anything.
"""

import contextlib
import functools
import hashlib
import logging
import multiprocessing
import os
import pickle
import re
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from graphdc.runtime.stopwatch import logger

COMPILING = "compiling kernels for this machine. `graphdc --warm-up` compiles them all, once."
NOWHERE = (
    "no folder can be written to, so each process is compiling kernels anew. Set NUMBA_CACHE_DIR "
    "to a folder that lasts, and run `graphdc --warm-up`."
)


class KernelCache(NullCache):
    """A file for each signature of a kernel, named by a digest of all that its code depends on."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._source = function.__name__, _source_digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if Numba must compile it."""
        for folder in _folders():
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                payload = pickle.loads((folder / self._file(signature, context)).read_bytes())
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *payload)
        _explain_the_pause()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if folder := _writable_folder():
            with contextlib.suppress(OSError):
                (draft := folder / secrets.token_hex(8)).write_bytes(dumps(compiled._reduce()))
                draft.replace(folder / self._file(signature, compiled.target_context))

    def _file(self, signature: Any, context: Any) -> str:
        versions = numba.__version__, sys.implementation.cache_tag, context.codegen().magic_tuple()
        digest = hashlib.blake2b(self._source + f"{signature}{versions}".encode(), digest_size=12)
        return f"{self._name}-{digest.hexdigest()}.nbc"


def _folders() -> list[Path]:
    if given := numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        return [Path(given) / "graphdc"]
    return [Path(__file__).parent / "__pycache__", Path(AppDirs("graphdc", False).user_cache_dir)]


def _writable_folder() -> Path | None:
    """Where new kernels are kept, if anywhere."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def is_kept() -> bool:
    """Whether another process will find the kernels that this one has used."""
    return bool(_writable_folder()) or not _explain_the_pause.cache_info().misses


@functools.cache
def _explain_the_pause() -> None:
    if multiprocessing.parent_process():
        return
    if not _writable_folder():
        logger.warning(NOWHERE)
    elif logger.isEnabledFor(logging.INFO):
        logger.info(COMPILING)
    elif sys.stderr and sys.stderr.isatty():
        print(f"graphdc: {COMPILING}", file=sys.stderr)


def _source_digest(module: str) -> bytes:
    """A hash of a module's source, and of every module of its package that it imports from."""
    reached = [module]
    for name in reached:
        reached += [other for other in _source(name)[1] if other not in reached]
    return hashlib.blake2b(b"".join(_source(name)[0] for name in reached)).digest()


@functools.cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """The hash of a module that is loaded, and the modules of its package that it imports from."""
    text = Path(sys.modules[module].__file__ or "").read_text("utf-8")
    imported = re.findall(rf"(?m)^from ({module.partition('.')[0]}\.\S+) import", text)
    return hashlib.blake2b(text.encode()).digest(), [one for one in imported if one in sys.modules]
