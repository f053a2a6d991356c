"""The inside of a worker process: it does one task at a time, and ends when the server does.

Both ways, a message is a pickle after its length. The server sends a task to call, or no bytes at all for "stop".
"""

import _thread
import gc
import os
import pickle
import queue
import signal
import struct
import sys
import threading
import traceback
import warnings
from importlib import import_module
from typing import Any, BinaryIO, NamedTuple

from isingcut.runtime import interrupts
from isingcut.runtime.errors import IsingcutError

LENGTH = struct.Struct("!Q")
OUT_OF_MEMORY = "out of memory: try a smaller job, or fewer reads or spins"


class Ending(NamedTuple):
    """A task's last message. A worker `is_spent` if the task left a thread running in it."""

    result: Any = None
    failure: str | None = None
    is_spent: bool = False


_to_server: BinaryIO | None = None
_writing = threading.Lock()


def framed(content: bytes) -> bytes:
    return LENGTH.pack(len(content)) + content


def _send(message: object) -> None:
    with _writing:
        if _to_server:
            _to_server.write(framed(pickle.dumps(message)))
            _to_server.flush()


def tell(**news: object) -> None:
    """From any thread of a task: what the server should know before the task ends."""
    _send(news)


def _outcome(task: bytes) -> Ending:
    try:
        return Ending(pickle.loads(task)())
    except IsingcutError as failure:
        return Ending(failure=str(failure))
    except MemoryError:
        return Ending(failure=OUT_OF_MEMORY, is_spent=True)
    except KeyboardInterrupt:  # it may have come in the middle of an import
        return Ending(is_spent=True)
    except Exception as failure:
        traceback.print_exc()
        return Ending(failure=f"isingcut has a fault: {type(failure).__name__}: {failure}", is_spent=True)


def main() -> None:
    """The arguments are modules to load before the first task comes."""
    global _to_server
    _to_server = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not pass for a message
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a server in the background ignores it
    warnings.simplefilter("ignore")
    gc.set_threshold(200_000)
    tasks, busy, turn = queue.SimpleQueue[bytes](), threading.Event(), threading.Lock()

    def listen() -> None:
        while len(head := sys.stdin.buffer.read(LENGTH.size)) == LENGTH.size:
            task = sys.stdin.buffer.read(*LENGTH.unpack(head))
            with turn:
                if task:
                    busy.set()
                    tasks.put(task)
                elif busy.is_set():
                    _thread.interrupt_main()
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        for module in sys.argv[1:]:
            import_module(module)
        while task := tasks.get():
            threads = threading.active_count()
            with interrupts.only_once():
                ending = _outcome(task)
                with interrupts.held(), turn:
                    busy.clear()
                    _send(ending._replace(is_spent=ending.is_spent or threading.active_count() > threads))
    except (KeyboardInterrupt, BrokenPipeError):
        os._exit(0)
