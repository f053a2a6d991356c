"""`isingcut serve` in a process of its own, and a plain client for it."""

import base64
import http.client
import json
import signal
import subprocess
import sys
import time
from typing import NamedTuple
from urllib.parse import urlsplit

PATIENCE = 140  # a first run compiles


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    content: bytes

    @property
    def json(self):
        return json.loads(self.content)


class Server:
    def __init__(self, *flags, **process):
        command = [sys.executable, "-m", "isingcut", "serve", "--port", "0", *flags]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **process)
        self.url = self.process.stdout.readline().split()[-1]
        self.port = urlsplit(self.url).port

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGTERM)
        self.process.communicate(timeout=20)

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def ask(self, path, body=None, **headers):
        connection = self.connect()
        headers = {"Content-Type": "application/json"} | {name.replace("_", "-"): v for name, v in headers.items()}
        connection.request("GET" if body is None else "POST", path, None if body is None else json.dumps(body), headers)
        response = connection.getresponse()
        answer = Answer(response.status, response.headers, response.read())
        connection.close()
        return answer

    def start(self, task, **order):
        answer = self.ask("/api/runs", {"task": task, **order})
        assert answer.status == 202, answer.content
        return f"/api/runs/{answer.json['id']}"

    def wait(self, run, until=lambda view: view["state"] not in ("waiting", "running")):
        while not until(view := self.ask(run).json):
            time.sleep(0.05)
        return view


def upload(name, content):
    return {"name": name, "content": base64.b64encode(content).decode()}


def endless_rows():
    """A list whose fewest cuts are not proven for minutes."""
    sizes = [(310 + 97 * n % 500, 130 + 61 * n % 400) for n in range(24)]
    return [["Name", "Length (mm)", "Width (mm)", "Qty"], *([f"p{w}", str(w), str(h), "3"] for w, h in sizes)]
