"""Writing a plan's files, so that neither a failure nor a signal costs the user the plan."""

import secrets
import sys
import tempfile
import time
from contextlib import suppress
from itertools import filterfalse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from isingcut.runtime import interrupts
from isingcut.runtime.errors import InputError, IsingcutError

if TYPE_CHECKING:
    from isingcut.jobs.plan import Plan

INTERRUPTED_STATUS = 130


def _is_json(path: Path) -> bool:
    return path.name.lower().endswith(".json")


def _rescue(plan: "Plan") -> str:
    """Store the plan in the first place that takes it, and say where that is."""
    from isingcut.formats.outputs import plan_json

    name = f"isingcut-plan-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}.json"
    for folder in (Path.cwd, Path.home, tempfile.gettempdir):
        with suppress(InputError, OSError, RuntimeError):  # the last two: there is no such folder
            path = Path(folder(), name)
            plan.save(path)
            return f"in {path}"
    print(plan_json(plan))
    return "on standard output"


def write_outputs(
    plan: "Plan", outputs: list[Path], heading: str = "", stored: Path | None = None, **printing: Any
) -> None:
    """JSON comes first, even before `heading` is printed: every other file can be drawn from it.

    A file that fails does not cost the user the others. If any is left unwritten, the plan is still kept as JSON,
    unless it is already `stored`.
    """
    failures: list[str] = []
    was_interrupted = False

    def wrote(path: Path) -> bool:
        try:
            plan.save(path, **printing)
        except IsingcutError as failure:
            failures.append(str(failure))
        except Exception as failure:  # a drawing library's
            failures.append(" ".join(f"cannot write {path}: {type(failure).__name__} {failure}".split()))
        else:
            return True
        return False

    with interrupts.held():
        plans = [path for path in outputs if _is_json(path) and wrote(path)]
        stored = plans[0] if plans else stored
        for line in filter(None, [heading, *(f"wrote {path}" for path in plans)]):
            print(line, flush=True)
        for path in filterfalse(_is_json, outputs):
            try:
                with interrupts.allowed():
                    if wrote(path):
                        print(f"wrote {path}", flush=True)
            except KeyboardInterrupt:
                failures.append(f"stopped while writing {path}")
                was_interrupted = True
                break
        if not failures:
            return
        place = f"in {stored}" if stored else _rescue(plan)
        message = f"{'; '.join(failures)}. The plan is {place}: `isingcut draw` makes the other files from it"
        if not was_interrupted:
            raise InputError(message)
        print(message, file=sys.stderr)
        raise typer.Exit(INTERRUPTED_STATUS)
