"""Files come in within a size limit and in any common encoding, and go out whole or not at all."""

import codecs
import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from isingcut.runtime.errors import InputError

MAX_BYTES = 50_000_000
ANY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# UTF-32 first: its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"a file name is needed, not {path!r:.60}")
    return Path(path)


def read_bytes(path: Path, most: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            content = b"" if size > most else file.read(size + 1 if size else most + 1)
    except OSError as failure:
        raise InputError(f"cannot be read: {failure.strerror}") from None
    if max(size, len(content)) > most:
        raise InputError(f"the file is over the limit of {most // 10**6} MB")
    return content


def marked_encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for zeros, others, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 4 and zeros.count(0) > 4 * others.count(0):
            return encoding
    return None


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text, in the encoding given, else the one that the bytes mark, else UTF-8."""
    chosen = encoding or marked_encoding(content) or "utf-8"
    try:
        return content.decode(chosen).lstrip("\ufeff")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}: try utf-8, cp1250, cp1251 or cp1252") from None
    except UnicodeError as failure:
        line = content[: getattr(failure, "start", 0)].count(b"\n") + 1
        raise InputError(f"line {line} is not {chosen} text: save the file as UTF-8, or give --encoding") from None


def _target(path: Path) -> Path:
    """The file that a write replaces: it goes through a link, not over it."""
    target = Path(os.path.realpath(path))
    try:
        mode = target.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        if not target.parent.is_dir():
            folder = target.parent if path.is_symlink() else path.parent
            raise InputError(f"cannot write {path}: the folder {folder} does not exist") from None
        return target
    if not stat.S_ISREG(mode):
        raise InputError(f"cannot write {path}: it is {'a folder' if stat.S_ISDIR(mode) else 'not an ordinary file'}")
    if not (mode & ANY_WRITE and os.access(target, os.W_OK)):  # a rename would not ask, and root may write anything
        raise InputError(f"cannot write {path}: it is read-only")
    return target


@contextmanager
def _drafting(path: Path) -> Iterator[tuple[Path, Path]]:
    """The target, and a name beside it for a draft, which is gone afterwards."""
    try:
        target = _target(path)
        draft = target.with_name(f".isingcut-{secrets.token_hex(6)}.tmp")
        try:
            yield target, draft
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as failure:
        raise InputError(f"cannot write {path}: {failure.strerror}") from None


def require_writable(path: Path) -> None:
    """Refuse, before any long work, a path that a write is sure to fail on."""
    with _drafting(path) as (_, draft):
        draft.touch(exist_ok=False)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the earlier one whole."""
    with _drafting(path) as (target, draft):
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
