"""Which column of a workers file a heading names."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import product
from typing import Any

# In lower case, without spaces and punctuation. A heading is a phrase, a symbol, or both.
_PHRASES = {
    "lam": ["recoveryrate", "recovery"],
    "mu": ["exhaustionrate", "exhaustion"],
    "p_s": ["psuccess", "successprobability", "probabilityofsuccess", "successprob"],
    "name": ["name", "names", "workername", "worker"],
}
_SYMBOLS = {"lam": ["lam", "lambda", "lamda", "λ"], "mu": ["mu", "μ"], "p_s": ["ps"], "name": []}
_COLUMN = {
    phrase + symbol: column
    for column in _PHRASES
    for phrase, symbol in product(["", *_PHRASES[column]], ["", *_SYMBOLS[column]])
    if phrase or symbol
}
# The paper's index of a worker, as in λ_i, λi, \mu_{i} and p_{s,i}. The i of "psi" is none.
_INDEX = re.compile(r"(?<=[λμ_,{ ])i(?=\W*$)")
_TIME = re.compile(
    r"(mean|average|avg)?(time|duration)?(in|en)?"
    r"(m?s|h|d|(sec|second|min|minute|hr|hour|day|week|month|year|heure|hora|jour|día|minuto)s?"
    r"|std|stunden|minuten|sekunden|tagen?|ore|uur|ч|мин|時間|小时|分|time|duration)"
)


def _column(text: str) -> str | None:
    return _COLUMN.get(re.sub(r"[\W_]", "", _INDEX.sub("", text)))


def read_heading(cell: Any) -> tuple[str | None, str]:
    """The column that a header cell names and its unit: 'Recovery rate (1/h)' is lam, 1/h."""
    text = unicodedata.normalize("NFKC", str(cell)[:100].replace("ᵢ", "_i")).casefold()
    label, *rest = re.split(r"[(\[]|(?=%)", text, maxsplit=1)
    unit = re.sub(r"[\s()\[\]]", "", "".join(rest))
    column, in_brackets = _column(label), _column(unit)
    if in_brackets and column in (None, in_brackets):
        return in_brackets, ""
    return column, unit


def unit_is_time(cell: Any) -> bool:
    return bool(_TIME.fullmatch(re.sub("[.,]", "", read_heading(cell)[1])))


def named_columns(row: Sequence[Any]) -> set[str | None]:
    return {read_heading(cell)[0] for cell in row if cell}


def is_header(row: Sequence[Any]) -> bool:
    return {"lam", "mu"} <= named_columns(row)
