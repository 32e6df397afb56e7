"""From a text file's bytes to its text."""

import re
import warnings
from collections.abc import Callable

_MARK = "\ufeff"  # of the byte order
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
# The Windows code pages, each under chardet's name for it.
_PAGES = {
    f"cp{n}": f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949)
}
_PAGES |= {"gb18030": "gbk", "big5hkscs": "cp950"}
_SAMPLE = 200  # words that decide the guess

_WESTERN_LETTERS = (
    "[äöüßé]",  # German
    "[àâäçéèêëîïôöœùûüÿ]",  # French and Dutch
    "[áéíñóúüªº]",  # Spanish
    "[áàâãçéêíóôúªº]|õe",  # Portuguese
    "[àçèéìíïòóùú]",  # Italian and Catalan
    "[åäöøé]|(?<!i)æ",  # Nordic; iæ is how 1252 shows the Slavic ending ić
)
_SIGNS = re.compile("[’‘“”„«»–—…€°§´²™®©·•\xa0]")
# chardet takes Turkish for Icelandic, so 1252 must win clearly where its spelling is not Western.
_HANDICAP = 0.7


def _spelt_western(sample: bytes) -> bool:
    """Whether, read in 1252, each word keeps to one language's letters: Søren, but not Dvoøák."""
    words = _SIGNS.sub(" ", sample.decode("cp1252")).lower().split()
    return all(
        re.search("[a-z]", word)
        and any(re.sub(letters, "", word).isascii() for letters in _WESTERN_LETTERS)
        for word in words
        if not re.fullmatch(r"[\0-\x7f]+|[\xa1-\xff]", word)  # a lone £ or à proves nothing
    )


def _words(data: bytes) -> list[bytes]:
    """The first words that are not ASCII. The rest of a file would drown them out."""
    words: dict[bytes, None] = {}
    for line in data.splitlines():
        if not line.isascii():
            found = re.findall(rb"[@-\xff]+", line[:10_000])
            words |= dict.fromkeys(word for word in found if not word.isascii())
            if len(words) >= _SAMPLE:
                break
    return list(words)


def _guess(data: bytes, makes_sense: Callable[[str], bool]) -> tuple[str, str]:
    """The likeliest Windows code page, and a word to show in it."""
    words = _words(data)
    sample = b"\n".join(words)
    pages = [page for page in _PAGES if "\ufffd" not in sample.decode(_PAGES[page], "replace")]
    pages = [p for p in pages if makes_sense(data[:100_000].decode(_PAGES[p], "ignore"))] or pages
    if not pages:
        raise ValueError("not UTF-8 or a Windows code page; state it (--encoding, encoding=)")
    # On a few names chardet often takes French or Spanish for an Eastern language.
    if "cp1252" in pages and _spelt_western(sample):
        page = "cp1252"
    else:
        from chardet import detect_all

        ranked = detect_all(
            sample, ignore_threshold=True, include_encodings=pages, compat_names=False
        )
        score = {found["encoding"]: found["confidence"] for found in ranked}
        score["cp1252"] = _HANDICAP * score.get("cp1252", 0)
        page = _PAGES[max(pages, key=lambda page: score.get(page, 0))]
    return page, max(words, key=len, default=b"").decode(page)


def _mostly_utf8(data: bytes) -> bool:
    """Whether `data` is UTF-8 with stray bytes. A code page would garble all its other letters."""
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def decode(data: bytes, encoding: str | None, makes_sense: Callable[[str], bool]) -> str:
    """`data` as text. A code page is guessed among those that `makes_sense`, with a warning."""
    encoding = next((name for name in _UNICODE if data.startswith(_MARK.encode(name))), encoding)
    start = data[:200]
    if encoding is None and start.count(0) > len(start) // 8:
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8").removeprefix(_MARK)
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(data):
            encoding = encoding or "utf-8"
            row = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(
                f"row {row} is not valid {encoding}; retype it, or state the file's encoding "
                "(--encoding, encoding=)"
            ) from None
    encoding, word = _guess(data, makes_sense)
    text = decode(data, encoding, makes_sense)
    warnings.warn(
        f"the workers file is not UTF-8 and was read as {encoding}; if {word!r:.40} looks wrong, "
        "save it as UTF-8 or state its encoding (--encoding, encoding=)",
        stacklevel=5,
    )
    return text
