"""A record of each submitted problem, from which its paid result can be fetched and decoded after a crash."""

import base64
import json
import os
import secrets
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from isingcut.runtime.errors import InputError
from isingcut.runtime.files import require_writable, write_atomically

FORMAT, VERSION = "isingcut-problem", 2
FOLDER_VARIABLE = "ISINGCUT_JOURNAL"


def packed_reads(states: np.ndarray, counts: np.ndarray) -> dict[str, Any]:
    return {"bits": base64.b64encode(np.packbits(states, axis=1).tobytes()).decode(), "counts": counts.tolist()}


def unpacked_reads(reads: Mapping[str, Any], spins: int) -> tuple[np.ndarray, list[int]]:
    rows = np.frombuffer(base64.b64decode(reads["bits"]), np.uint8).reshape(len(reads["counts"]), -(-spins // 8))
    return np.unpackbits(rows, axis=1, count=spins).astype(np.int8), list(map(int, reads["counts"]))


class Journal:
    def __init__(self, folder: str | Path | None = None) -> None:
        state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
        self.folder = Path(folder or os.environ.get(FOLDER_VARIABLE) or state / "isingcut" / "journal")

    def keep_model(self, store: Callable[[Path], None] | None) -> str | None:
        """Before anything is submitted, so that a journal that cannot be written costs nothing."""
        try:
            (self.folder / "models").mkdir(parents=True, exist_ok=True)
        except OSError as failure:
            raise InputError(
                f"cannot make the journal {self.folder}: {failure.strerror}. Set {FOLDER_VARIABLE}"
            ) from None
        require_writable(self._file("any"))
        if store is None:
            return None
        name = f"models/{secrets.token_hex(8)}.bqm"
        store(self.folder / name)
        return name

    def _file(self, problem_id: str) -> Path:
        return self.folder / f"{quote(problem_id, safe='')}.json"

    def record(self, problem_id: str, facts: Mapping[str, Any]) -> None:
        # Version 2 brought the problems of users' own samplers. The rest stay open to readers of version 1.
        head = {"format": FORMAT, "version": VERSION if facts.get("wrapped") else 1, "id": problem_id}
        now = datetime.now(UTC).isoformat(timespec="seconds")
        write_atomically(self._file(problem_id), json.dumps({**head, "submitted": now, **facts}))

    def read(self, problem_id: str) -> tuple[dict[str, Any], Path]:
        """The entry, and its model's file."""
        file = self._file(str(problem_id))
        if not os.path.isfile(file):
            raise InputError(
                f"the journal {self.folder} has no problem {problem_id!r}: `isingcut fetch` lists its problems"
            )
        try:
            entry = json.loads(file.read_text(encoding="utf-8"))
            if entry["format"] != FORMAT or entry["version"] > VERSION:
                raise InputError(f"{file} is not a journal entry that this isingcut reads: upgrade it")
            return entry, self.folder / entry["model"]
        except (OSError, json.JSONDecodeError, UnicodeError, LookupError, TypeError):
            raise InputError(f"the journal entry {file} is damaged") from None

    def entries(self) -> list[dict[str, Any]]:
        found = []
        for file in self.folder.glob("*.json"):
            try:
                entry = json.loads(file.read_text(encoding="utf-8"))
                found.append({name: str(entry[name]) for name in ("submitted", "id", "backend", "solver")})
            except (OSError, ValueError, LookupError, TypeError):
                found.append({"submitted": "", "id": file.stem, "backend": "damaged", "solver": ""})
        return sorted(found, key=lambda entry: entry["submitted"])
