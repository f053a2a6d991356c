"""Which legacy code page a table is in.

General detectors guess badly on a few words among many numbers. So each page is tried, and the one is taken that
gives known titles, or whose words are all spelt in one language's alphabet or common characters.
"""

import re
import unicodedata
from collections import Counter
from itertools import islice

from isingcut.formats.tables.doubts import Choice, Doubt
from isingcut.formats.tables.headings import heading
from isingcut.formats.tables.vocabulary import titles, words_of
from isingcut.runtime.errors import InputError

CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґўјљњћђџ"
# The commonest alphabets come first. The others are tried if none of those fits.
LIKELY = {"cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñü"), "cp1250": ("ąćęłńóśźż",), "cp1251": (CYRILLIC,)}
POSSIBLE = {"cp1252": ("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ",), "cp1250": ("ąćęłńóśźżáäčďéěíĺľňôöőřšťúůüűýžăâîşţđ",)}
# The two-byte codes of each page's signs, kana and everyday characters. Each national standard keeps them together.
EVERYDAY = {
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1-\xc6].",
    "euc_jp": rb"[\xa1-\xa5\xb0-\xcf].",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
}
# The same bytes are often everyday characters in several pages. Those of the trade tell them apart.
TRADE = set(
    "板侧側门門层層顶頂底背抽屉屜柜櫃面左右上下前后後隔架条條框木管梁柱脚腿桌台棚天地扉引出幕裏材枠桟판측문선반상하뒷"
)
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
        elif letter not in SIGNS or (letter in "½¼¾²³ø" and before.isalpha() and before not in "mxм"):
            return False
    plain = [letter for letter in letters if unicodedata.category(letter).startswith("L")]
    return alphabet == CYRILLIC or len(plain) < 4 or any(letter.isascii() for letter in plain)


def _is_language(words: tuple[str, ...], alphabet: str) -> bool:
    if alphabet == CYRILLIC and all(letter.isascii() or letter in "ЧШ" for word in words for letter in word):
        return False  # they are the signs × and Ø
    # Two-byte text, read byte by byte, has capitals and signs in the middle of its words.
    odd = sum(
        bool(re.search(r"[^\W\d][°±µ·§®©][^\W\d]|^[°±µ·§®©][^\W\d]", word)) or _has_odd_case(word) for word in words
    )
    return all(_is_spelt_in(word, alphabet) for word in words) and (alphabet != CYRILLIC or 4 * odd < len(words))


def _has_odd_case(word: str) -> bool:
    return any(not (run.islower() or run.isupper() or run.istitle()) for run in re.findall(r"[^\W\d_]+", word))


def _two_byte_page(head: bytes) -> tuple[str, str] | None:
    """The page that reads the text best as Chinese, Japanese or Korean, if any can, and that text."""
    fitting = []
    for page, everyday in EVERYDAY.items():
        try:
            text = head.decode(page)
        except UnicodeError:
            continue
        letters = [letter for letter in text if not letter.isascii()]
        # One character in a Latin word is an accented letter that has swallowed the next.
        stray = len(re.findall(r"(?<=[A-Za-z])[^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f](?=[A-Za-z])", text))
        common = sum(bool(re.fullmatch(everyday, letter.encode(page, "replace"), re.DOTALL)) for letter in letters)
        if 4 * (common - stray) >= 3 * len(letters) > 0:
            fitting.append((sum(letter in TRADE for letter in letters), page, text))
    by_page = {page: text for _, page, text in fitting if not any(trade for trade, _, _ in fitting)}
    if by_page.keys() >= {"gbk", "cp949"} and len(set(re.findall(r"[^\0-\x7f]", by_page["gbk"]))) > 4:
        choices = [Choice({"encoding": "cp949"}, "gives Korean"), Choice({"encoding": "gbk"}, "gives Chinese")]
        raise InputError(Doubt("the encoding is unclear", choices=choices))  # Hangul has the codes of half of GBK
    return max(fitting, key=lambda one: one[0])[1:] if fitting else None


def _cells(head: bytes, page: str) -> list[str]:
    return re.split(r"[,;\t|\r\n]+", head[:2000].decode(page, "replace"))[:200]


def _leader(votes: Counter[str]) -> list[str]:
    leaders = [page for page, count in votes.items() if count == max(votes.values())]
    return leaders if len(leaders) == 1 and votes[leaders[0]] else []


def _titled_page(head: bytes) -> list[str]:
    """The page in which the most titles with letters of their own are known."""
    votes = Counter[str]()
    for page in (*LIKELY, "cp1254", "cp1258", *EVERYDAY):
        own = {cell for cell in _cells(head, page) if not cell.isascii() and "\ufffd" not in cell}
        votes[page] = sum(heading(cell) is not None and (page in EVERYDAY or len(cell) > 3) for cell in own)
    for page in ("cp1254", "cp1258"):  # these share most letters with cp1252
        votes[page] *= votes[page] > max(votes["cp1252"], votes["cp1250"])
    votes["euc_jp"] *= votes["euc_jp"] > votes["gbk"]  # and these their Cyrillic and kana
    return _leader(votes)


def _spoken_page(head: bytes, pages: list[str]) -> list[str]:
    """The page of the language that the titles are in."""
    known = (titles().get("".join(words_of(cell))) for cell in _cells(head, "ascii"))
    return _leader(Counter(title.code_page for title in known if title and title.code_page in pages))


def code_page(content: bytes) -> str:
    lines = (line[0] for line in re.finditer(rb"[^\r\n]+", content[:1_000_000]) if not line[0].isascii())
    head = b"\n".join(islice(lines, MOST_WORDS))
    if titled := _titled_page(content):
        return titled[0]
    words = [run for run in re.findall(rb"[0-9A-Za-z\x80-\xff]+", head) if not run.isascii()][:MOST_WORDS]
    two_byte = _two_byte_page(head)
    if two_byte and len(TRADE.intersection(two_byte[1])) > 1:
        return two_byte[0]
    for languages in (LIKELY, POSSIBLE):
        fitting: dict[tuple[str, ...], str] = {}
        for page, alphabets in languages.items():
            decoded = tuple(word.decode(page, "replace") for word in words)
            if any(_is_language(decoded, alphabet) for alphabet in alphabets):
                fitting.setdefault(decoded, page)
        if two_byte:
            fitting[tuple(word.decode(two_byte[0], "replace") for word in words)] = two_byte[0]
        pages = list(fitting.values())
        pages = _spoken_page(content, pages) or pages
        if len(pages) == 1:
            return pages[0]
        if pages:
            first, second, *_ = fitting
            place = next(index for index, word in enumerate(first) if word != second[index])
            ways = " or ".join(repr(decoded[place]) for decoded in fitting)
            choices = [Choice({"encoding": page}, f"gives {decoded[place]!r}") for decoded, page in fitting.items()]
            raise InputError(Doubt(f"the encoding is unclear, as one word reads {ways}", choices=choices))
    from charset_normalizer import from_bytes

    guess = from_bytes(content[:100_000]).best()
    choices = [Choice({"encoding": guess.encoding}, "may be right")] if guess else []
    raise InputError(Doubt("the text needs its --encoding named, as it cannot be told for sure", choices=choices))
