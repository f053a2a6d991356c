"""Compiled kernels on disk. No file here, and no failure to write one, can cost more than a compilation.

numba's own cache trusts its files, and reads no folder that it cannot write to, such as that of a shared install.
"""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from isingcut.runtime.errors import InputError
from isingcut.runtime.files import require_writable, write_atomically
from isingcut.runtime.fingerprints import described, fingerprint

PACKAGE_FOLDER = Path(__file__).resolve().parents[1]
REVISION = 1  # raise it with any change to how kernels are compiled or stored
SEAL_BYTES = 32
failures: list[str] = []  # why kernels of this process could not be stored


def _name_for(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


@cache
def folders() -> tuple[Path, Path]:
    """Both are read. The second, the user's own, is written where the first cannot be."""
    install = f"isingcut-{_name_for(str(PACKAGE_FOLDER))}"
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    first = Path(chosen).absolute() / install if chosen else PACKAGE_FOLDER / "__pycache__" / "kernels"
    return first, Path(user_cache_dir("numba", False)) / install


def writable_folder() -> Path:
    for folder in folders():
        with suppress(OSError, InputError):
            folder.mkdir(parents=True, exist_ok=True)
            require_writable(folder / "any.kernel")
            return folder
    raise InputError(f"cannot write to {' or '.join(map(str, folders()))}: name another folder in NUMBA_CACHE_DIR")


class KernelCache(NullCache):
    """One file for each signature and processor. It opens with a seal over its content and the kernel's fingerprint."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    @cached_property
    def _stamp(self) -> bytes:
        settings = (numba.config.OPT, numba.config.BOUNDSCHECK, numba.config.DEBUGINFO_DEFAULT)
        return fingerprint(self._kernel) + repr((REVISION, numba.__version__, llvmlite.__version__, settings)).encode()

    def _seal(self, name: str, content: bytes) -> bytes:
        return hashlib.sha256(self._stamp + name.encode() + content).digest()

    def _file_name(self, signature: Any) -> str:
        function, processor = self._kernel.py_func, self._kernel.targetctx.codegen().magic_tuple()
        variant = _name_for([described(argument) for argument in signature], processor, sys.implementation.cache_tag)
        return f"{function.__module__.partition('.')[2]}.{function.__name__}-{variant}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in folders():
            with suppress(Exception):
                name = self._file_name(signature)
                stored = (folder / name).read_bytes()
                if stored[:SEAL_BYTES] == self._seal(name, stored[SEAL_BYTES:]):
                    from numba.core.runtime import rtsys

                    # numba would import its whole compiler here, and scipy's linear algebra. That takes longer than
                    # solving a small job, and a cached kernel needs only the runtime.
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(stored[SEAL_BYTES:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if compiled.library.has_dynamic_globals:
                raise ValueError(f"{self._kernel.__name__} holds addresses of this process")
            name, content = self._file_name(signature), dumps(compiled._reduce())
            _store(name, self._seal(name, content) + content)
        except Exception as failure:
            failures.append(str(failure))


def _store(name: str, content: bytes) -> None:
    refusals = []
    for folder in folders():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            return write_atomically(folder / name, content)
        except (OSError, InputError) as refusal:
            refusals.append(refusal)
    raise refusals[0]
