"""Tasks for a worker. They load quickly."""

import time

from isingcut.web.worker import tell


def hoard():
    held = b"x" * 300_000_000
    time.sleep(60)
    return len(held)


def compile_for(seconds):
    tell(compiling=True)
    time.sleep(seconds)
    tell(compiling=False)
    return "compiled"


def ignore_stop():
    while True:
        try:
            tell(is_ready=True)
            time.sleep(60)
        except KeyboardInterrupt:
            continue
