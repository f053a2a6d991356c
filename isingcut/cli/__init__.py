"""The command line. Exit status: 0 done, 1 no plan found or backend failed, 2 bad input or usage, 130 given up."""

import atexit
import gc
import sys
import time

import typer

from isingcut.cli.streams import SteadyStream
from isingcut.runtime import interrupts
from isingcut.runtime.errors import InputError, IsingcutError

STARTED = time.perf_counter()


def run(app: typer.Typer, name: str) -> None:
    """An expected failure is one message, with no traceback."""
    interrupts.take_termination_for_ctrl_c()
    streams = {name: SteadyStream(getattr(sys, name)) for name in ("stdout", "stderr") if getattr(sys, name)}
    vars(sys).update(streams)
    # The libraries make a great many objects that never die. Searching them for garbage, as they load and again at
    # exit, would take longer than a small job.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name=name)
    except IsingcutError as failure:
        print(f"error: {failure}", file=sys.stderr)
        sys.exit(2 if isinstance(failure, InputError) else 1)
    except MemoryError:
        print("error: out of memory: try a smaller job, or fewer reads or spins", file=sys.stderr)
        sys.exit(1)
    except SystemExit as ending:
        if output := streams.get("stdout"):
            output.flush()
            if output.failure and not ending.code:
                sys.exit(f"error: cannot write to standard output: {output.failure.strerror}")
        raise


def main() -> None:
    from isingcut.cli import charts, commands, learning, research  # noqa: F401 (they register their commands)
    from isingcut.cli.shared import app

    run(app, "isingcut")
