"""The public names, with their arguments, and the command line's flags.

`python -m tests.public_api` prints them. A release adds its lines to fixtures/public-api.txt, and never takes one out.
"""

import inspect
from importlib import import_module

import typer

PACKAGES = ("isingcut", *(f"isingcut.{name}" for name in ("sheets", "bars", "prints", "logs", "gym")))


def _arguments(name, function):
    for index, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}=)"
        elif parameter.kind is parameter.POSITIONAL_OR_KEYWORD and parameter.name not in ("self", "cls"):
            yield from (f"{name}({parameter.name}=)", f"{name}({index}: {parameter.name})")


def _members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("isingcut")]
    fields = (*getattr(kind, "model_fields", ()), *getattr(kind, "__dataclass_fields__", ()))
    for member in {*fields, *(member for base in ours for member in vars(base))}:
        if not member.startswith(("_", "model_")):
            yield f"{name}.{member}"
            if member not in fields and inspect.isroutine(getattr(kind, member)) and callable(getattr(kind, member)):
                yield from _arguments(f"{name}.{member}", getattr(kind, member))


def _flags(name, command):
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _flags(f"{name} {word}", inner)


def public_api():
    lines = set()
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            value, full_name = getattr(package, name), f"{package.__name__}.{name}"
            lines.add(full_name)
            if inspect.isclass(value):
                lines.update(_members(full_name, value))
            elif callable(value):
                lines.update(_arguments(full_name, value))
    for module in ("charts", "commands", "learning", "research", "serving", "warming"):
        import_module(f"isingcut.cli.{module}")
    lines.update(_flags("$ isingcut", typer.main.get_command(import_module("isingcut.cli.shared").app)))
    lines.update(_flags("$ isingcut.bench", typer.main.get_command(import_module("isingcut.bench.command").app)))
    return lines


if __name__ == "__main__":
    print("\n".join(sorted(public_api())))
