"""The server, on loopback alone."""

import errno
import mimetypes
import signal
import socket
import threading
import webbrowser
from contextlib import suppress

import uvicorn

from isingcut.runtime.errors import InputError
from isingcut.web.app import make_app
from isingcut.web.runs import Limits

HOST, USUAL_PORT = "127.0.0.1", 8471


def listen(port: int | None) -> socket.socket:
    """With no port given: the usual one, or any if that is taken."""
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as failure:
        if port is None:
            return listen(0)
        why = "another program has it" if failure.errno == errno.EADDRINUSE else failure.strerror
        raise InputError(f"cannot listen on port {port}: {why}. --port 0 takes a free one") from None


def server_on(listener: socket.socket, limits: Limits) -> uvicorn.Server:
    for suffix, media_type in ((".js", "text/javascript"), (".css", "text/css")):
        mimetypes.add_type(media_type, suffix)  # Windows' registry may say otherwise, and browsers then refuse them
    config = uvicorn.Config(
        make_app(listener.getsockname()[1], limits),
        loop="asyncio",
        ws="none",
        log_level="error",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=1,
    )
    return uvicorn.Server(config)


def serve(port: int | None, opens_browser: bool) -> None:
    """Until Ctrl-C."""
    with listen(port) as listener, suppress(KeyboardInterrupt):
        server, address = server_on(listener, Limits()), f"http://{HOST}:{listener.getsockname()[1]}/"
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # the terminal closes
            signal.signal(signal.SIGHUP, lambda *_: setattr(server, "should_exit", True))
        print(f"isingcut is at {address}\nCtrl-C ends it.", flush=True)
        if opens_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])
