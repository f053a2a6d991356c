"""A program written against any release keeps working."""

from tests.public_api import public_api
from tests.support import FIXTURES


def test_every_released_name_argument_and_flag_is_still_there():
    released = set((FIXTURES / "public-api.txt").read_text().splitlines())
    assert len(released) > 500 and sorted(released - public_api()) == []
