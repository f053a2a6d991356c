"""What a column's title means, in English, German, French, Spanish or Polish."""

import re
import unicodedata
from typing import NamedTuple

from isingcut.geometry.lengths import UNITS

# For each role, its titles. Where a table has several for one role, an earlier group wins.
TITLES = {
    "length": ("length len lange laenge longueur long largo longitud dlugosc dl", "l"),
    "width": ("width wid breite largeur larg ancho anchura szerokosc szer", "w b"),
    "height": ("height hohe hoehe hauteur alto altura wysokosc wys", "h"),
    "diameter": ("diameter dia diam durchmesser diametre diametro srednica", "ø"),
    "thickness": ("thickness thick thk dicke starke staerke epaisseur espesor grosor grubosc", "t"),
    "quantity": (
        "quantity qty copies count pieces pcs demand auflage tirage tirada naklad "
        "anzahl menge stuck stueck stk stuckzahl stueckzahl quantite qte "
        "cantidad cant unidades piezas ilosc sztuk szt liczba liczbasztuk iloscsztuk",
        "amount q numberofpieces",
    ),
    "name": (
        "name partname nom nombre nazwa nazwaelementu",
        "label designation bezeichnung benennung etiquette libelle etiqueta denominacion etykieta oznaczenie",
        "title part piece teil bauteil pieza element item",
        "description beschreibung descripcion opis",
        "id",
    ),
    "material": (
        "material materialname werkstoff materiau matiere materiel plyta",
        "stock stockid decor dekor kolor colour color",
    ),
    "kind": (
        "materialtype materialtyp materialart typedemateriau typedematiere tipodematerial typmaterialu rodzajmaterialu",
    ),
    "rotate": (
        "canrotate rotate rotation rotatable allowrotation drehbar drehen pivoter rotar girar rotacion obrot obracanie",
    ),
    "grain": ("grain graindirection grained oriented maserung faserrichtung fil sensdufil veta sloje uslojenie",),
    "enabled": ("enabled active include aktiv actif activo aktywny",),
    "cost": ("cost price preis kosten prix cout precio coste cena koszt",),
    "value": ("value valuem3 valueperm3 wert valeur valor wartosc", "pricem3 priceperm3"),
    "number": ("number restnumber nummer numero numer",),
    "trim": ("trim besaumung",),
    "remnant": ("remnant offcut rest chute retal odpad",),
    "units": ("units unit einheit unite unidad",),
    "top_margin": ("topmargin toptrim",),
    "bottom_margin": ("bottommargin bottomtrim",),
    "left_margin": ("leftmargin lefttrim",),
    "right_margin": ("rightmargin righttrim",),
}
SIDES = ("length", "width", "height")
DEMAND = ("demand", "auflage", "tirage", "tirada", "naklad")  # a quantity under such a title is a print run
RAW = "raw rough cut cutting gross roh zuschnitt brut brute debit bruto bruta corte surowa brutto ciecia".split()
FINISHED = "finished final net fertig fini finie finale acabado acabada neto neta gotowa koncowa netto".split()
FILLERS = ("part", "panel", "sheet", "board", "size", "de", "du")
_ROLES = {
    title: (role, rank)
    for role, groups in TITLES.items()
    for rank, group in enumerate(groups)
    for title in group.split()
}


class Heading(NamedTuple):
    role: str
    rank: int  # lower wins
    unit: str | None


def folded(text: str) -> str:
    """In small letters, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def heading(title: str) -> Heading | None:
    if len(title) > 120:
        return None
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)).replace("″", '"').replace("”", '"')
    # A remark in brackets is dropped, unless it gives a unit or says that the size is raw or finished.
    remarks = [word for inside in re.findall(r"[(\[](.*?)[)\]]", text) for word in re.findall(r"[^\W_]+|\"", inside)]
    words = re.findall(r"[^\W_]+|\"", re.sub(r"[(\[].*?[)\]]", " ", text))
    if exact := _ROLES.get("".join(words)):
        words = ["".join(words)]
    elif len(words) > 1 and words[-1] in UNITS:
        remarks.append(words.pop())
        words = words[:-1] if len(words) > 1 and words[-1] in ("in", "en", "w") else words
    core = "".join(word for word in words if word not in (*RAW, *FINISHED, *FILLERS))
    prefix = next((word for word in (*RAW, *FINISHED) if core.startswith(word) and core[len(word) :] in _ROLES), "")
    found = exact or _ROLES.get(core) or _ROLES.get(core[len(prefix) :])
    if found is None:
        return None
    said = {*words, *remarks, prefix}
    finish = -10 if said & set(RAW) else 10 if said & set(FINISHED) else 0
    if finish and found[0] not in (*SIDES, "thickness"):
        return None
    return Heading(
        found[0], found[1] + finish, next((UNITS[word] for word in reversed(remarks) if word in UNITS), None)
    )
