"""Writes docs/api.md from the signatures and docstrings of the public names: python -m tests.api_reference

Signatures are read from the source, so that they are the same under every version of Python and of the libraries.
"""

import ast
import inspect
import re
import textwrap
from functools import cache
from importlib import import_module
from pathlib import Path

from isingcut.geometry.layout import Cut, Layout, Placement
from isingcut.gym.evaluation import Score
from isingcut.qubo.encoding import Spin
from isingcut.runtime.origin import Origin
from isingcut.search.cp_sat import Reference
from tests.public_api import PACKAGES

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
RETURNED = (Layout, Placement, Cut, Origin, Reference, Spin, Score)
OPENING = """\
<!-- Written by `python -m tests.api_reference`. Edit the docstrings, not this page. -->
# API reference

Every public name, with its signature and its docstring. To learn the package, start with
[the researcher's tutorial](tutorial-researcher.md). Most programs need only `load`, and then `solve` or `build`:

```python
import isingcut

plan = isingcut.solve(isingcut.load("examples/roll.json"))
print(plan.num_cuts, "cuts, optimal:", plan.optimal)
```

```text
16 cuts, optimal: True
```

A class's fields are its keywords. Those of jobs are explained with [sheets](formats.md#jobs), [bars](bars.md#the-job),
[print runs](prints.md#the-job), [logs](logs.md#the-job) and the [shop rules](shop-rules.md#the-fields).
Their types are:

| type | takes |
|---|---|
| `Size` | A number above zero. It is kept as an exact `Decimal` |
| `Margin`, `Price` | The same, or zero |
| `Quantity`, `Count` | A whole number from 1, and from 0 |
| `Text`, `Notes` | Text that is not empty, and a dictionary of such texts by title |
| `Band`, `Edges`, `Match`, `Margins`, `Defect` | A dictionary with the fields of that shop rule |

A `Span` is `(low, high)`, and a `Box` is `((left, right), (bottom, top))`.
"""


@cache
def _source(value):
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def _code(node):
    return ast.unparse(node).replace("'", '"')


def _type(node):
    return re.sub(r"^Annotated\[(.*), \w+\]$", r"\1", node.value if _is_text(node) else _code(node))


def _is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _typed(name, annotation, default=None):
    return f"{name}{f': {_type(annotation)}' if annotation else ''}{f' = {_code(default)}' if default else ''}"


def _parameters(function):
    given = function.args
    named = given.posonlyargs + given.args
    defaults = [None] * (len(named) - len(given.defaults)) + given.defaults
    found = [_typed(one.arg, one.annotation, default) for one, default in zip(named, defaults, strict=True)]
    found[len(given.posonlyargs) : len(given.posonlyargs)] = ["/"] * bool(given.posonlyargs)
    found += [f"*{given.vararg.arg}"] if given.vararg else ["*"] * bool(given.kwonlyargs)
    found += [_typed(one.arg, one.annotation, d) for one, d in zip(given.kwonlyargs, given.kw_defaults, strict=True)]
    if given.kwarg and given.kwarg.arg != "unknown":  # those are only taken to be refused with a hint
        found.append(f"**{given.kwarg.arg}")
    return ", ".join(one for one in found if one not in ("self", "cls"))


def _signature(function):
    if any("property" in _code(decorator) for decorator in function.decorator_list):
        return _typed(function.name, function.returns)
    return f"{function.name}({_parameters(function)}) -> {_type(function.returns)}"


def _prose(node):
    """A docstring, with its examples fenced."""
    paragraphs = (ast.get_docstring(node) or "").strip().split("\n\n")
    return "\n\n".join(f"```pycon\n{text}\n```" if text.startswith(">>>") else text for text in paragraphs)


def members(kind):
    """The fields' lines, and each method's signature and docstring, by name. Both include what is inherited."""
    fields, methods = {}, {}
    for base in reversed([base for base in kind.__mro__ if base.__module__.startswith("isingcut")]):
        for node in _source(base).body:
            if isinstance(node, ast.FunctionDef):
                methods[node.name] = _signature(node), _prose(node) or methods.get(node.name, ("", ""))[1]
            elif isinstance(node, ast.AnnAssign):
                fields[node.target.id] = _typed(node.target.id, node.annotation, node.value)
            elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                fields[node.targets[0].id] = _code(node)
    return [
        {name: one for name, one in found.items() if not name.startswith(("_", "model_"))}
        for found in (fields, methods)
    ]


def _class(name, kind, names):
    source, (fields, methods) = _source(kind), members(kind)
    base = next((base for base in kind.__mro__[1:] if base in names), None)
    base_fields, base_methods = members(base) if base else ({}, {})
    made = (node for node in source.body if getattr(node, "name", "") == "__init__" and name != "Result")
    yield from (f"`{name}({_parameters(node)})`" for node in made)
    yield _prose(source)
    if base:
        yield f"It extends [`{names[base]}`](#{names[base].replace('.', '').lower()})."
    if lines := [line for field, line in fields.items() if line != base_fields.get(field)]:
        yield "\n".join(["```text", *lines, "```"])
    own = [method for member, method in sorted(methods.items()) if method != base_methods.get(member)]
    yield "\n".join(f"- `{signature}`<br>\n{textwrap.indent(prose, '  ')}" for signature, prose in own)


def public_names():
    for package in map(import_module, PACKAGES):
        own = ((f"{package.__name__}.{name}", getattr(package, name)) for name in package.__all__)
        yield package, sorted(own, key=lambda one: (inspect.isclass(one[1]), one[0].endswith(("Error", "Warning"))))


def _sections():
    names = {value: name for _, own in reversed(list(public_names())) for name, value in own}
    for package, own in public_names():
        yield from (f"## {package.__name__}", package.__doc__)
        for name, value in own:
            yield f"### {name}"
            if names[value] != name:
                yield f"The same as [`{names[value]}`](#{names[value].replace('.', '').lower()})."
            elif inspect.isclass(value):
                yield from _class(name.rpartition(".")[2], value, names)
            else:
                yield from (f"`{_signature(_source(value))}`", _prose(_source(value)))
    yield from ("## What the functions return", "You get these from the functions above, and need not import them.")
    for kind in RETURNED:
        yield from (f"### {kind.__name__}", *_class(kind.__name__, kind, names))


def api_reference():
    return "\n\n".join([OPENING.rstrip(), *filter(None, _sections())]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(api_reference(), encoding="utf-8")
