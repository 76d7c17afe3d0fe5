"""The names of the months, in every language that Babel knows."""

from __future__ import annotations

import pickle
import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import cache

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_USUAL = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
# Reading all of Babel takes a second, so the languages of the larger markets are tried first.
_MARKETS = (
    "ar bg ca cs da de de_AT el en es et fi fr he hi hr hu id is it lt lv ms nl nn no pl pt ro ru "
    "sk sl sr sr_Latn sv tr uk"
)


def plain(text: str) -> str:
    """Return text in lower case, without accents and marks of direction."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("\u0131", "i")
    return re.sub("[\u0300-\u036f\u200e\u200f]", "", text)


def readings(names: Collection[str], everywhere: bool = True) -> list[dict[str, int]]:
    """Return each way to number these months that some language allows.

    There can be several: ``listopad`` is November in Polish and October in Croatian. The names
    are as `plain` leaves them.
    """
    if all(name in _USUAL for name in names):
        return [{name: _USUAL[name] for name in names}]
    for whole in (False, True)[: 1 + everywhere]:
        fitting = (months for months in _languages(whole) if all(name in months for name in names))
        if found := {tuple(months[name] for name in names) for months in fitting}:
            return [dict(zip(names, numbers, strict=True)) for numbers in sorted(found)]
    return []


@cache
def _languages(whole: bool) -> list[dict[str, int]]:
    from babel import localedata

    languages = []
    for locale in localedata.locale_identifiers() if whole else _MARKETS.split():
        # Babel's own loader would keep all that it knows of each locale, over 100 MB in all.
        with open(localedata.resolve_locale_filename(locale), "rb") as file:
            contexts = pickle.load(file).get("months", {})
        names = {
            (plain(name).strip(". "), number)
            for widths in contexts.values()
            for width, months in widths.items()
            if width != "narrow" and isinstance(months, Mapping)
            for number, name in months.items()
        }
        # Spreadsheets cut the names to three letters. One that then fits two months is of no use.
        cut = {(name[:3], number) for name, number in names}
        clear = {n: k for n, k in cut if not any(n == other and k != j for other, j in cut)}
        if names:
            languages.append(_USUAL | clear | dict(names))
    return languages
