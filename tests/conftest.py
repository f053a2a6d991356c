"""Fixtures for all tests, and the guard that keeps every one of them on this machine."""

import gc
import importlib.util
import ipaddress
import json
import os
import socket
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

gc.set_threshold(100_000)  # the libraries hold so many objects that frequent searches for garbage are slow
settings.register_profile(
    "quick", max_examples=24, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", max_examples=1000, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def is_loopback(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@pytest.fixture(autouse=True)
def on_loopback_only(monkeypatch, tmp_path_factory):
    """A connection or name look-up off loopback is refused, and fails the test even if a library hides the error."""
    attempts, connect, resolve = [], socket.socket.connect, socket.getaddrinfo

    def check(host):
        if not is_loopback(host):
            attempts.append(host)
            raise ConnectionRefusedError(f"a test tried to reach {host}")

    def guarded_connect(self, address):
        if self.family != socket.AF_UNIX:
            check(address[0])
        return connect(self, address)

    def guarded_resolve(host, *rest, **options):
        check(host or "localhost")
        return resolve(host, *rest, **options)

    monkeypatch.setattr(socket.socket, "connect", guarded_connect)
    monkeypatch.setattr(socket, "getaddrinfo", guarded_resolve)
    for name in list(os.environ):
        if name.startswith("DWAVE_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("ISINGCUT_JOURNAL", str(tmp_path_factory.mktemp("journal")))
    yield
    assert not attempts


@pytest.fixture(scope="session")
def data():
    """The published instances, which are not part of the project."""
    folder = Path(os.environ.get("ISINGCUT_DATA") or Path(__file__).parents[2] / "shared" / "data").resolve()
    if not (folder / "2bp").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("ISINGCUT_DATA does not name the published data")
    return folder


@pytest.fixture(scope="session")
def checker(data):
    """The independent checker: its `check` raises at any fault in a plan, and returns the figures that it recounted."""
    spec = importlib.util.spec_from_file_location("check_plan", data.parent / "check_plan.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="session")
def recount(checker):
    """The checker, for a Plan."""
    from isingcut.formats.outputs import plan_json

    def check(plan):
        document = json.loads(plan_json(plan), parse_float=Fraction)
        return checker.check(document["job"], document)

    return check


@pytest.fixture
def leap(monkeypatch, tmp_path):
    """A Leap server on loopback, with every endpoint of the Ocean client, here and in subprocesses, set to it."""
    from tests.backends.leap_server import LeapServer

    (tmp_path / "empty.conf").touch()
    with LeapServer() as server:
        for name in ("API", "LEAP_API", "METADATA_API"):
            monkeypatch.setenv(f"DWAVE_{name}_ENDPOINT", server.url)
        monkeypatch.setenv("DWAVE_API_TOKEN", server.token)
        monkeypatch.setenv("DWAVE_CACHE_ENABLED", "false")
        monkeypatch.setenv("DWAVE_CONFIG_FILE", str(tmp_path / "empty.conf"))
        yield server
