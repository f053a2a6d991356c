"""Serves the page from the installed package, and has it load every file of its own, solve a job and write the PDF."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

command = [Path(sys.executable).with_name("isingcut"), "serve", "--port", "0", "--no-browser"]
server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def fetch(path, body=None):
    request = Request(address + path, body and json.dumps(body).encode(), {"Content-Type": "application/json"})
    return build_opener(ProxyHandler({})).open(request, timeout=60).read()


try:
    address, files = server.stdout.readline().split()[-1], [""]
    for file in files:
        files += set(re.findall(r'"(?:\./)?(\w+\.(?:js|css))"', fetch(file).decode())) - set(files)
    assert {"main.js", "style.css", "viewer.js"} <= set(files), files
    job = {"source": {"rows": [["Length", "Qty"], ["2000", "6"]]}, "stock": ["6000"]}
    run = json.loads(fetch("api/runs", {"task": "solve", "job": job}))
    while run["state"] in ("waiting", "running"):
        time.sleep(0.2)
        run = json.loads(fetch(f"api/runs/{run['id']}"))
    assert run["state"] == "done" and run["plan"]["stock_used"] == 2, run
    assert fetch(f"api/runs/{run['id']}/files/plan.pdf").startswith(b"%PDF")
finally:
    server.terminate()
assert server.wait(20) == 0
print(f"the page is served, with {len(files)} files")
