import pytest

from tests.web.serving import Server


@pytest.fixture(scope="session")
def server():
    with Server("--no-browser") as running:
        yield running
