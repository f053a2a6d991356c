"""Usage errors, which typer and click have to get right between them. CI runs these at the lowest versions too."""

import pytest
import typer
from typer.testing import CliRunner

from isingcut.cli import charts, commands, learning, research, warming  # noqa: F401 (they register their commands)
from isingcut.cli.shared import app

COMMANDS = typer.main.get_command(app).commands


def complaint(*arguments):
    done = CliRunner().invoke(app, arguments, catch_exceptions=False, env={"NO_COLOR": "1", "TERM": "dumb"})
    assert done.exit_code == 2
    return done.output


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help_and_names_what_is_missing(name):
    assert CliRunner().invoke(app, [name, "--help"], catch_exceptions=False).exit_code == 0
    assert "No such option" in complaint(name, "--nonesuch")
    if name in ("solve", "convert", "check", "draw", "sample", "embed", "export", "decode", "chart"):
        assert "Missing argument" in complaint(name)


def test_a_bad_value_or_command_is_named():
    assert "Invalid value for '--threads'" in complaint("solve", "job.json", "--threads", "many")
    assert "Missing option" in complaint("export", "job.json")
    assert "No such command" in complaint("slove")
