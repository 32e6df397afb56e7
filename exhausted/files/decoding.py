"""From a text file's bytes to its text."""

import codecs
import re
import warnings
from collections.abc import Callable

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_LATIN = ("cp1252", "cp1250")
_ALPHABETS = (*_LATIN, "cp1251", "cp1253")
_OTHERS = ("cp932", "gbk", "cp949", "cp950", "cp1255", "cp1256")
_SAMPLE = 200  # words that decide the guess


def _misspelt(words: list[bytes], page: str) -> float:
    """The share of `words` that look like no word in this code page, such as Ma³gorzata."""
    text = re.sub(r"[’‘“”„«»–—…€°§´\xa0]", " ", b" ".join(words).decode(page))
    # A sign on its own, such as £, proves nothing, unless it is as rare as †.
    foreign = [w for w in text.split() if not w.isascii() and (len(w) > 1 or w >= "†")]
    return sum(
        not word.isalpha()
        or not (word[1:].islower() or word.isupper())
        or bool(re.search("[A-Za-z]", word)) != (page in _LATIN)
        for word in foreign
    ) / max(len(foreign), 1)


def _guess(data: bytes, makes_sense: Callable[[str], bool]) -> tuple[str, str]:
    """The likeliest Windows code page, and a word to show in it."""
    from charset_normalizer import from_bytes

    words: dict[bytes, None] = {}
    for line in data.splitlines():
        if not line.isascii():
            found = re.findall(rb"[@-\xff]+", line[:10_000])
            words |= dict.fromkeys(word for word in found if not word.isascii())
            if len(words) >= _SAMPLE:
                break
    texts = {page: data[:100_000].decode(page, "ignore") for page in _ALPHABETS + _OTHERS}
    pages = [page for page, text in texts.items() if makes_sense(text)] or list(texts)
    pages = [page for page in pages if "\ufffd" not in b" ".join(words).decode(page, "replace")]
    if not pages:
        raise ValueError("not UTF-8 or a Windows code page; state it (--encoding, encoding=)")
    # On a few names charset-normalizer cannot tell alphabets apart, so spelling is tried first.
    misspelt = {page: _misspelt(list(words), page) for page in pages if page in _ALPHABETS}
    page = min(misspelt, key=misspelt.__getitem__, default=pages[0])
    if misspelt.get(page, 1) > 0.5:
        best = from_bytes(b" ".join(words), cp_isolation=pages).best()
        page = best.encoding if best else page
    return page, max(words, key=len, default=b"").decode(page)


def _mostly_utf8(data: bytes) -> bool:
    """Whether `data` is UTF-8 with stray bytes. A code page would garble all its other letters."""
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def decode(data: bytes, encoding: str | None, makes_sense: Callable[[str], bool]) -> str:
    """`data` as text. A code page is guessed among those that `makes_sense`, with a warning."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    start = data[:200]
    if encoding is None and start.count(0) > len(start) // 8:
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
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
