"""Davydov and Tarakhtiy's XML: the job, the result, and the store of profiles in the job's own form."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from isingcut.drawing.scene import printable
from isingcut.formats.tables import quantities
from isingcut.geometry.lengths import exact, plain
from isingcut.jobs.fields import MAX_PART_TYPES
from isingcut.runtime.errors import InputError
from isingcut.runtime.files import decode, marked_encoding

if TYPE_CHECKING:
    from isingcut.bars.plan import BarPlan

ENCODING = "windows-1251"
DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
Fields = dict[str, Any]


def _text(content: bytes, encoding: str | None, notes: list[str]) -> str:
    declared = DECLARED.match(content)
    if encoding or marked_encoding(content) or not declared:
        return decode(content, encoding)
    try:  # Cyrillic in a code page is as good as never valid UTF-8
        text = content.decode()
    except UnicodeError:
        return decode(content, declared[1].decode())
    if not text.isascii() and declared[1].lower() not in (b"utf-8", b"utf8"):
        notes.append(f"it says that it is {declared[1].decode()}, and was read as the UTF-8 that it is")
    return text


def _root(content: bytes, encoding: str | None, notes: list[str]) -> Element:
    text = _text(content, encoding, notes)
    if text.count("<") > 6 * MAX_PART_TYPES:
        raise InputError(f"the job is over the limit of {MAX_PART_TYPES:,} part types")
    try:
        root = fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are not expanded: write their text out") from None
    except ParseError as failure:
        raise InputError(f"malformed XML: {failure}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _only(root: Element, tag: str) -> Element:
    found = root.findall(tag)
    if len(found) != 1:
        what = ": this is a result, not a job" if root.find("list_plans") is not None else ""
        raise InputError(f"<{root.tag:.40}> must hold one <{tag}>, and holds {len(found)}{what}")
    return found[0]


def _children(parent: Element, tag: str) -> Iterable[tuple[str, Element]]:
    for number, element in enumerate(parent, 1):
        if element.tag != tag or len(element):
            raise InputError(
                f"<{parent.tag}> may hold only <{tag}/>, and entry {number} is <{element.tag:.40}> or holds more"
            )
        yield f"<{tag}> {number}", element


def _number(element: Element, place: str, name: str, default: int | None = None) -> Decimal:
    text = element.get(name, "").strip()
    if not text and default is not None:
        return Decimal(default)
    try:
        if not text:
            raise ValueError("is missing")
        return exact(quantities.number(text, None if "," in text else "."), 10**12)
    except ValueError as failure:
        raise InputError(f"{place}: {name} {text!r:.40} {failure}".replace(" '' ", " ")) from None


def _profiles(root: Element, notes: list[str]) -> Fields:
    profiles, stock = _only(root, "list_profiles"), []
    kerf = _number(profiles, "<list_profiles>", "cut_width")
    for place, element in _children(profiles, "profile"):
        kind, length = _number(element, place, "type"), _number(element, place, "length")
        if kind not in (0, 1):
            raise InputError(f"{place}: type must be 0 for a whole bar or 1 for a remnant, not {kind}")
        number = (element.get("rest_number") or element.get("number") or "").strip() if kind else ""
        unlimited = not kind and element.get("quantity") is None
        stock.append({
            "name": f"remnant {number or length}" if kind else str(length), "length": length, "trim": kerf,
            "count": None if unlimited else _number(element, place, "quantity"), "remnant": bool(kind),
            "number": number or None, "material": element.get("material") or None,
        })  # fmt: skip
    if kerf:
        notes.append(f"each bar has a trim of one kerf ({kerf}), because this format charges n + 1 kerfs for n parts")
    return {"kerf": kerf, "min_remnant": _number(profiles, "<list_profiles>", "rest_min_length", 0), "stock": stock}


def xml_stock(content: bytes, encoding: str | None, notes: list[str]) -> list[Fields]:
    return list(_profiles(_root(content, encoding, notes), notes)["stock"])


def xml_fields(content: bytes, encoding: str | None, notes: list[str]) -> Fields:
    root = _root(content, encoding, notes)
    fields, details, parts = _profiles(root, notes), _only(root, "list_details"), []
    for place, element in _children(details, "detail"):
        number, *words = (element.get(name, "").strip() for name in ("number", "name", "comment"))
        if not (quantity := _number(element, place, "quantity")):
            notes.append(f"{place} skipped: quantity 0")
            continue
        part = {"length": _number(element, place, "length"), "quantity": quantity, "number": number or None}
        part["comment"] = "; ".join(filter(None, words)) or None
        parts.append(part | ({"name": number or words[0]} if number or words[0] else {}))
    return {
        "kind": "bars",
        "name": details.get("order_name", "").strip() or None,
        "units": "mm",
        **fields,
        "parts": parts,
    }


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    texts = {
        k: plain(v) if isinstance(v, Decimal) else printable(str(v)) for k, v in attributes.items() if v is not None
    }
    return SubElement(parent, tag, texts)


def _document(root: Element) -> bytes:
    indent(root)
    text = f'<?xml version="1.0" encoding="{ENCODING}"?>\n{tostring(root, "unicode")}\n'
    return text.encode(ENCODING, "xmlcharrefreplace")


def result_xml(plan: "BarPlan") -> bytes:
    root = Element("data")
    plans = _add(root, "list_plans", order_name=plan.instance.name or "")
    for number, layout in enumerate(plan.layouts, 1):
        stock = plan.stock_of(layout)
        rest_number = (stock.number or stock.name) if stock.remnant else 0
        card = _add(plans, "plan", number=number, length=stock.length, quantity=layout.count, rest_number=rest_number)
        parts = _add(card, "list_parts")
        for piece in layout.parts:
            _add(parts, "part", number=plan._parts[piece.name].number or piece.name, length=piece.width)
        _add(card, "rest", length=plan.rest(layout), quantity=layout.count)
    return _document(root)


def store_xml(plan: "BarPlan") -> bytes:
    """The remnants, and the whole bars that are left."""
    root, job = Element("data"), plan.instance
    profiles = _add(root, "list_profiles", cut_width=job.kerf, rest_min_length=job.min_remnant)
    for stock in (*(stock for stock in job.stock if not stock.remnant), *plan.remnants):
        left = stock.count if stock.remnant else stock.count and stock.count - plan.used[stock.name]
        if left != 0:
            number = (stock.number or stock.name) if stock.remnant else 0
            sizes = {"quantity": left, "length": stock.length, "material": stock.material}
            _add(profiles, "profile", type=int(stock.remnant), rest_number=number, **sizes)
    return _document(root)
