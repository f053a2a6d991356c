"""Many cells, on local processes or a Dask cluster. Each is saved as it ends, and a second run skips those."""

import hashlib
import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from isingcut import __version__
from isingcut.bench.cells import Cell, Row, measure
from isingcut.formats import exact_json
from isingcut.formats.job_json import job_document
from isingcut.runtime.errors import BackendError, missing_extra
from isingcut.runtime.files import write_atomically

FORMAT, VERSION = "isingcut-bench-cell", 1
Runner = Callable[[Mapping[str, Cell]], Iterator[tuple[str, Row]]]


def cell_key(cell: Cell) -> str:
    """Everything that decides a cell's result is in its name, so that a changed campaign reuses only what is equal."""
    facts = [job_document(cell.instance), dict(sorted(cell.weights.items())), cell.trials, cell.seed, cell.is_published]
    digest = hashlib.sha256(exact_json.dump([*facts, __version__]).encode()).hexdigest()[:12]
    return f"{cell.formulation}-{cell.backend}-{cell.number}-{digest}"


def _stored(path: Path) -> Row | None:
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
        return dict(document["row"]) if (document["format"], document["version"]) == (FORMAT, VERSION) else None
    except (OSError, ValueError, LookupError, TypeError):
        return None  # missing or damaged: it is measured again


class Campaign:
    def __init__(self, cells: Sequence[Cell], folder: Path, resume: bool) -> None:
        self._cells, self._folder = {cell_key(cell): cell for cell in cells}, folder
        stored = {key: _stored(folder / f"{key}.json") for key in self._cells} if resume else {}
        self._rows = {key: row for key, row in stored.items() if row is not None}

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def rows(self) -> list[Row]:
        """Of the finished cells, in the campaign's order."""
        return [self._rows[key] for key in self._cells if key in self._rows]

    def run(self, runner: Runner) -> Iterator[Row]:
        """Only this process writes, and once for each key, so a worker's death neither loses nor doubles a cell."""
        waiting = {key: cell for key, cell in self._cells.items() if key not in self._rows}
        for key, row in runner(waiting) if waiting else ():
            write_atomically(
                self._folder / f"{key}.json", json.dumps({"format": FORMAT, "version": VERSION, "row": row})
            )
            self._rows[key] = row
            yield row


def _follow_the_parent() -> None:
    """Ctrl-C is the parent's to handle, and a worker must not outlive a parent that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def exit_with_it() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=exit_with_it, daemon=True).start()


def on_processes(workers: int) -> Runner:
    def run(cells: Mapping[str, Cell]) -> Iterator[tuple[str, Row]]:
        others = set(multiprocessing.active_children())
        pool = ProcessPoolExecutor(min(workers, len(cells)), multiprocessing.get_context("spawn"), _follow_the_parent)
        try:
            futures = {pool.submit(measure, cell): key for key, cell in cells.items()}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenProcessPool:
            raise BackendError("a worker died, perhaps for lack of memory: run again to go on from here") from None
        finally:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            pool.shutdown(cancel_futures=True)

    return run


def on_dask(address: str) -> Runner:
    with missing_extra("dask", "--scheduler"):
        import distributed

    def run(cells: Mapping[str, Cell]) -> Iterator[tuple[str, Row]]:
        try:
            client = distributed.Client(address, timeout=10)
        except (OSError, ValueError) as failure:
            raise BackendError(f"cannot reach a Dask scheduler at {address}: {failure}") from None
        with client:
            # Dask gives a lost worker's tasks to another by itself.
            futures = {client.submit(measure, cell, pure=False): key for key, cell in cells.items()}
            for future in distributed.as_completed(futures):
                try:
                    yield futures[future], future.result()
                except (distributed.KilledWorker, distributed.CancelledError) as failure:
                    raise BackendError(
                        f"the cluster lost cell {futures[future]}: {failure}. Run again to go on"
                    ) from None

    return run
