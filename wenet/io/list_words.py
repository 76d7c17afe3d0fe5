"""The words that lists of assets use, in their headers and in rows that are no assets."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from wenet.io.numbers import is_missing, is_unit
from wenet.io.words import ASSETS as PRICED_ASSETS
from wenet.io.words import word


@lru_cache(maxsize=4096)
def phrase(text: str) -> str:
    """Reduce text to words without accents: ``StockTicker (%)`` becomes ``stock ticker pct``."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:200]))
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", text).replace("%", " pct ")
    return re.sub(r"[\W_]+", " ", text).casefold().strip()


def _any_of(text: str) -> re.Pattern[str]:
    """Match any of these words. ``*`` stands for more letters, and ``_`` for a space."""
    choices = (re.sub(r"\*", r"\\w*", choice).replace("_", " ") for choice in text.split())
    return re.compile(rf"\b(?:{'|'.join(choices)})\b")


class Column:
    """A kind of column, known by its label.

    Parameters
    ----------
    labels : str
        Whole labels, the best first. ``*`` ranks the longer labels that have one of the ``parts``
        and no word of ``unless``.
    """

    def __init__(self, labels: str, parts: str = "(?!)", unless: str = "(?!)") -> None:
        self._ranks: dict[str, int] = {}
        for rank, label in enumerate(labels.split()):
            self._ranks.setdefault(label if label == "*" else word(label), rank)
        self._parts, self._unless = _any_of(parts), _any_of(unless)

    def rank(self, label: str) -> int | None:
        """Return 0 for the best label of this kind, and None for one of another kind."""
        if label.endswith(":"):  # a title, such as "Holdings:"
            return None
        if (rank := self._ranks.get(word(label))) is not None:
            return rank
        text = phrase(label)
        if len(text.split()) > 6 or self._unless.search(text) or not self._parts.search(text):
            return None
        return self._ranks["*"]

    def is_whole(self, label: str) -> bool:
        """Whether a label is known as a whole, and not just by one of its words."""
        return word(label) in self._ranks

    def among(self, labels: list[str], columns: Iterable[int] | None = None) -> list[int]:
        """Return the columns of this kind, the best first."""
        columns = range(len(labels)) if columns is None else columns
        ranks = ((self.rank(labels[n]), n) for n in columns)
        return [n for _, n in sorted(pair for pair in ranks if pair[0] is not None)]


_NOT_NOW = "prior previous beginning opening start* change chg diff* target max* min* limit cap"
_NOT_SIZE = "gain* loss return yield perf* day* today*"
_SECTOR = "*se[ck]tor* secteur settore setor branche* bransch* *industr* *行业* *業種*"
_WHOLE = "(?:acc(?:oun)?t|portfolio|assets?|funds?|nav|total|holdings|index|etf|market_value|tna)"

ASSETS = Column(
    "permno ticker tickers symbol symbols tic asset assets * "
    + " ".join(PRICED_ASSETS)
    + " epic código codice identifier securityidentifier valor financialinstrument kürzel mnémo "
    "тикер securityname companyname holdingname investmentname constituent holding holdings "
    "investment product produit produkt producto prodotto produto bezeichnung wertpapier aktie "
    "titre libellé nom naam nombre nome namn navn nazwa titolo ativo description 名称 銘柄",
    parts="*ticker *symbol symbole symbool simbolo isin kortnamn",
    unless="fund etf underlying account currency country sector industry exchange",
)
SHARES = Column(
    "shares quantity qty units sharesheld sharesparvalue stück anzahl stückzahl stücke menge "
    "quantité qté aantal cantidad quantità quantidade qtd qtde antal antall ilość liczba määrä "
    "počet títulos количество volym adet 数量 股数 株数 股票余额 수량 * position positions "
    "pos holding holdings bestand nominale nominal",
    parts="shares quantity qty units stuck* anzahl quantit[ea] aantal cantidad quantidade antall? "
    "*数量 *股数 *株数",
    unless=f"{_NOT_NOW} outstanding price class creation cost value per pct percent* lent",
)
WEIGHTS = Column(
    "weight weights weightpct allocation pctofnetassets pctofaccount pctofportfolio gewicht "
    "weighting weightings gewichtung poids pondération peso ponderación weging vikt vægt vekt "
    "waga paino вес 权重 比率 構成比 비중 *",
    parts="weight weighting wgt wt allocation *gewicht* poids ponderac?t?ion peso weging "
    f"(?:pct|percent*)_(?:of_)?(?:the_|net_|total_)?{_WHOLE} "
    "(?:portfolio|holding|index|assets)_(?:pct|percent*) depotanteil",
    unless=f"{_NOT_NOW} {_NOT_SIZE} active",
)
VALUES = Column(
    "marketvalue currentvalue positionvalue marketcap marketcapitalization marktwert kurswert * "
    "wert valeur valorisation montant waarde controvalore marknadsvärde 市值 評価額",
    parts="(?:market|mkt|ending|total)_(?:val|value|cap) (?:value|wert|montant|waarde)_[ie]n",
    unless=f"{_NOT_SIZE} beginning prior previous change pct percent* local",
)
PRICES = Column(
    "price lastprice shareprice closeprice markprice * last close closing nav ltp kurs schlusskurs "
    "cours clôture koers slotkoers precio prezzo preço cotação",
    parts="price kurs cours koers precio prezzo",
    unless=f"{_NOT_NOW} cost purchase paid average avg trade open pct",
)
GROUPS = Column(
    "group groups sector gicssector sektor secteur settore setor branche gruppe groupe grupo "
    "industry 行业 業種 * category assetclass class anlageklasse country region land pays país",
    parts=_SECTOR,
    unless="weight pct code",
)
# Here NA is no name: it is neither North America nor Namibia.
SECTORS = Column("*", parts=_SECTOR)
SIDES = Column("side longshort ls direction position positiontype")
ACTIONS = Column("action side type transactiontype transaction transcode buysell activity")
# What tells apart two parts of one position.
PARTS = Column(
    "type tradedate opendate kaufdatum *",
    parts="account* acct konto depot compte lot acquired acquisition purchase_date",
)
# Columns that only a table of events has.
EVENTS = Column(
    "*",
    parts="(?:trade|settle*|ex|pay|run)_date date_time transaction* proceeds action direction",
)
_OTHERS = Column("date currency amount type total assetcategory datum")

CASH = _any_of(
    "f?cash money_market mmf sweep deposits? pending liquidit* especes bargeld barmittel "
    "geldmarkt* guthaben efectivo contant* kontant* likvid* [a-z]{3}xx us_dollars? 现金 現金"
)
TOTAL = _any_of("(?:sub|grand)?total[es]? totaal totalt sum *summe gesamt* somme summa 合计 合計")
SELL = _any_of("sell sold verkauf vente verkoop venta vendita")
_UNKNOWN = _any_of(
    "unknown unassigned unclassified not_(?:classified|available|applicable) blank empty tbd leer "
    "unbekannt nicht_zugeordnet vide inconnu non_classe sin_clasificar n_v_t"
)


def is_label(cell: str) -> bool:
    """Whether a cell is a label that headers use."""
    kinds = (ASSETS, SHARES, WEIGHTS, VALUES, PRICES, GROUPS, EVENTS, _OTHERS)
    return any(kind.rank(cell) is not None for kind in kinds)


def is_code(name: str) -> bool:
    """Whether a name is written as tickers are: ``BRK.B``, ``0700 HK`` or ``aapl``."""
    return bool(re.fullmatch(r"[A-Z\d^][^\sa-z]{0,19}(?: [A-Z]{1,2})?|[a-z][a-z\d.-]{0,5}", name))


def is_cash(name: str) -> bool:
    """Whether a name is a word for cash, or a currency."""
    return CASH.search(phrase(name)) is not None or is_unit(name)


def is_no_name(cell: str) -> bool:
    """Whether a cell stands for a missing name. Letters alone, as in ``NA``, are a ticker."""
    return is_missing(cell) and not cell.isalpha()


def is_no_group(cell: str) -> bool:
    """Whether a cell stands for a missing group."""
    return is_missing(cell) or _UNKNOWN.fullmatch(phrase(cell)) is not None
