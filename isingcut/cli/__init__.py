"""The command line. Exit status: 0 done, 1 no plan found or backend failed, 2 bad input or usage, 130 given up."""

import atexit
import gc
import os
import sys
import threading
import time

import typer

from isingcut.cli.streams import SteadyStream
from isingcut.cli.terminal import prepare_terminal
from isingcut.runtime import interrupts
from isingcut.runtime.errors import InputError, IsingcutError

STARTED = time.perf_counter()


def _status_of(app: typer.Typer, name: str) -> int:
    """An expected failure is one message, with no traceback."""
    try:
        app(prog_name=name)
    except SystemExit as ending:
        return int(ending.code or 0)
    except IsingcutError as failure:
        print(f"error: {failure}", file=sys.stderr)
        return 2 if isinstance(failure, InputError) else 1
    except MemoryError:
        print("error: out of memory: try a smaller job, or fewer reads or spins", file=sys.stderr)
        return 1
    return 0


def run(app: typer.Typer, name: str) -> None:
    interrupts.take_termination_for_ctrl_c()
    streams = {name: SteadyStream(getattr(sys, name)) for name in ("stdout", "stderr") if getattr(sys, name)}
    vars(sys).update(streams)
    prepare_terminal()
    # The libraries make a great many objects that never die. Searching them for garbage, as they load and again at
    # exit, would take longer than a small job.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    status = 1

    @atexit.register  # before the libraries load, so it runs after their handlers
    def leave_abandoned_threads() -> None:
        """One that is still compiling would crash the interpreter as it shuts down."""
        if threading.active_count() > 1:
            for stream in streams.values():
                stream.flush()
            os._exit(status)

    status = _status_of(app, name)
    if output := streams.get("stdout"):
        output.flush()
        if output.failure and not status:
            print(f"error: cannot write to standard output: {output.failure.strerror}", file=sys.stderr)
            status = 1
    sys.exit(status)


def main() -> None:
    # They register their commands.
    from isingcut.cli import charts, commands, learning, research, serving, warming  # noqa: F401
    from isingcut.cli.shared import app

    run(app, "isingcut")
