"""The page's routes, with their parameters, fields and listed values.

`python -m tests.web.public_routes` prints them. A release adds its lines to fixtures/public-routes.txt, and never takes
one out.
"""

from isingcut.web.app import make_app
from isingcut.web.runs import Limits


def _with_values(name, schema):
    yield name
    for one in schema.get("anyOf", [schema]):
        yield from (f"{name} = {value}" for value in one.get("enum", [one["const"]] if "const" in one else []))


def public_routes():
    document, lines = make_app(0, Limits()).openapi(), set()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            lines.add(route := f"{method.upper()} {path}")
            for parameter in operation.get("parameters", ()):
                lines.update(_with_values(f"{route} {parameter['name']}", parameter["schema"]))
    for name, schema in document["components"]["schemas"].items():
        for field, own in schema["properties"].items():
            lines.update(_with_values(f"{name}.{field}", own))
    return lines


if __name__ == "__main__":
    print("\n".join(sorted(public_routes())))
