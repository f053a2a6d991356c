"""Which Windows code page a table is in.

General detectors guess badly on a few words among many numbers. So each page is tried, and the one is taken whose
words are all spelt in one language's alphabet.
"""

import re
import unicodedata
from itertools import islice

from isingcut.formats.tables.headings import heading
from isingcut.runtime.errors import InputError

CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґў"
# The languages of the titles that are read, and Cyrillic, come first. The others are tried if none of those fits.
LIKELY = {"cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñü"), "cp1250": ("ąćęłńóśźż",), "cp1251": (CYRILLIC,)}
POSSIBLE = {"cp1252": ("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ",), "cp1250": ("ąćęłńóśźżáäčďéěíĺľňôöőřšťúůüűýžăâîşţđ",)}
TITLE_WORDS = {
    "cp1252": "largo ancho cantidad nombre longueur largeur nom breite anzahl",
    "cp1250": "nazwa szer wys ilo",
}
SIGNS = "½¼¾×°²³Øø€£–—’‘“”„«»…·±µ№§®©™\u00a0"
MOST_WORDS = 2000


def _is_spelt_in(word: str, alphabet: str) -> bool:
    letters = word.lower()
    for before, letter, after in zip(f" {letters}", letters, f"{letters[1:]} ", strict=False):
        if letter.isascii():
            continue
        if letter in alphabet:
            if alphabet == CYRILLIC and any(side.isascii() and side.isalpha() for side in (before, after)):
                return False
        elif letter not in SIGNS or (letter in "½¼¾²³ø" and before.isalpha() and before not in "mx"):
            return False
    plain = [letter for letter in letters if unicodedata.category(letter).startswith("L")]
    return alphabet == CYRILLIC or len(plain) < 4 or any(letter.isascii() for letter in plain)


def code_page(content: bytes) -> str:
    runs = (run[0] for run in re.finditer(rb"[0-9A-Za-z\x80-\xff]+", content[:1_000_000]) if not run[0].isascii())
    words = list(islice(runs, MOST_WORDS))
    for languages in (LIKELY, POSSIBLE):
        fitting: dict[tuple[str, ...], str] = {}
        for page, alphabets in languages.items():
            decoded = tuple(word.decode(page, "replace") for word in words)
            if any(all(_is_spelt_in(word, alphabet) for word in decoded) for alphabet in alphabets):
                fitting.setdefault(decoded, page)
        pages = list(fitting.values())
        if len(pages) > 1:  # the titles may settle it
            head = content[:2000].lower()
            titled = [page for decoded, page in fitting.items() if any(map(heading, decoded[:20]))]
            spoken = [
                page for page in pages if any(word.encode() in head for word in TITLE_WORDS.get(page, "").split())
            ]
            pages = titled if len(titled) == 1 else spoken if len(spoken) == 1 else pages
        if len(pages) == 1:
            return pages[0]
        if pages:
            readings = list(fitting)
            place = next(index for index, word in enumerate(readings[0]) if word != readings[1][index])
            ways = " or ".join(f"{decoded[place]!r} in {page}" for decoded, page in fitting.items())
            raise InputError(f"the encoding is unclear: one word reads {ways}. Choose with --encoding")
    from charset_normalizer import from_bytes

    guess = from_bytes(content[:100_000]).best()
    hint = f", perhaps {guess.encoding}" if guess else ""
    raise InputError(f"the text is in no encoding that can be told for sure: name it with --encoding{hint}")
