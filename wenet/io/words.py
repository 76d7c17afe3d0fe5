"""The words that headers use. Each list is in order of preference."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from wenet.core.checks import listing
from wenet.errors import InputError

FORMULA_STARTS = tuple("=+-@'＝＋－＠")

_ADJUSTING = re.compile(
    r"(tot|total|net|gross)return|^(net|gross)?tri?(index)?$|gesamtrendite|rendementtotal|reinvest"
    r"|adj.*(close|price|nav)|(close|price|nav|dividend).*adj|bereinig|ajust|rettificat"
    r"|复权|調整後|수정"
)
_NO_PRICE = re.compile(
    r"open|high|low|vol|fa[ck]tor|fator|pct|percent|prev|unadj|nonadj|notadj|unbereinig|ytd|\d"
    r"|bench|abert|apert|ouvert|eroff|hoch|tief|max|min|不|因子|[开高低始安]"
)


@lru_cache(maxsize=4096)
def word(label: str) -> str:
    """Reduce a label to its letters and digits: ``Adj. Close* (USD)`` becomes ``adjclose``."""
    if not label.isascii():
        label = unicodedata.normalize("NFKD", label)
    if not label.isalnum():
        label = re.sub(r"(?<=[\w ])\([^()]*\)\s*$|[\W_]", "", label.strip().replace("%", "pct"))
    return label.casefold()


def folded(name: str) -> str:
    """Return what the spellings of a name have in common, if they differ by case or encoding."""
    return unicodedata.normalize("NFKC", name).casefold()


def as_name(cell: str, converted: bool) -> str:
    """Return the name in a cell, less the marks that keep spreadsheets from evaluating it."""
    name = cell.strip()
    if converted or name[:1] not in "'=":
        return name
    if name.startswith("'") and name[1:].lstrip().startswith(FORMULA_STARTS):
        return name[1:].lstrip()
    return name[2:-1] if re.fullmatch(r'="[^"]*"', name) else name


def is_adjusted(label: str) -> bool:
    """Whether a field's label speaks of a price that allows for dividends."""
    text = word(label.replace("(", " ").replace(")", " "))
    return word(label) in ADJUSTED or bool(_ADJUSTING.search(text) and not _NO_PRICE.search(text))


def labelled(option: str, label: str, row: list[str], columns: list[int]) -> list[int]:
    """Return the columns with the label that an option gives."""
    exact = [n for n in columns if row[n] == label]
    found = exact or [n for n in columns if word(row[n]) == word(label)]
    if not found:
        labels = listing(dict.fromkeys(filter(None, row)), 12)
        raise InputError(f"{label!r} matches none of the columns {labels}.", option=option)
    return found


def _words(text: str) -> tuple[str, ...]:
    return tuple(map(word, text.split()))


DATES = _words(
    "date dates datetime timestamp tradedate tradingdate pricedate observationdate datadate "
    "caldt dlycaldt mthcaldt trddt asofdate datum data fecha dato tarih päivä дата tanggal "
    "日期 交易日期 日付 날짜 일자 "
    "day time period month yearmonthday yearmonth yyyymmdd yyyymm quarter year"
)
TIMES = _words("time hour hours hhmm hhmmss uhrzeit zeit heure hora ora tijd время 时间 時刻 시간")
SURE_ASSETS = _words("permno lpermno ticker tickers symbol symbols")
ASSETS = SURE_ASSETS + _words(
    "tic tckrsymb asset assets security instrument stock ric isin "
    "cusip sedol gvkey code tscode stockcode securitycode stkcd assetid securityid secid wkn "
    "代码 股票代码 证券代码 コード 銘柄コード 종목코드 fund company name id"
)
ADJUSTED = _words(
    "adjclose adjustedclose closeadj closeadjusted adjusted adjprice adjustedprice adjcloseprice "
    "adjustedcloseprice adjustedclosingprice totreturnindexgrossdvds totreturnindexnetdvds "
    "totalreturnindex performanceindex"
)
# No ticker is spelt like these, so one of them shows that the header names fields.
CLOSES = _words(
    "close closelast closeprice closingprice pxlast lastprice price dlyprc mthprc prccd prccm "
    "schlusskurs schluss zuletzt clôture dernier cierre último fechamento chiusura slotkoers "
    "zamkniecie zamknięcie kapanış закрытие slutkurs sluttkurs stängningskurs clsprc clspric "
    "收盘 收盘价 收盤價 終値 종가 цена şimdi terakhir ostatnio senaste marketprice shareprice "
    "navpershare navperunit netassetvalue unitprice rücknahmepreis anteilspreis valeurliquidative "
    "valorliquidativo 单位净值 基準価額"
)
RETURNS = _words(
    "totalreturn return returns dailyreturn monthlyreturn simplereturn returnpct dlyret mthret "
    "changepct pctchange pctchg chgpct chgpct1d"
)
# These are tickers too, so they count only where most of the header is known.
SHORT_PRICES = _words("prc last nav kurs cours koers precio prezzo kursindex priceindex px settle")
SHORT_RETURNS = _words("ret retx value")
RATES = _words("rf riskfree riskfreerate rate tbill yield")
SIZES = _words(
    "volume totalvolume volumen turnover umsatz stück sharesoutstanding netassets totalnetassets "
    "marketcap"
)
OTHER_FIELDS = SIZES + _words(
    "open high low vol dividends dividend stocksplits splits capitalgains change bid ask "
    "openint per currency exchange shrout cfacpr dlret pxopen pxhigh pxlow pxvolume vwap "
    "adjopen adjhigh adjlow adjvolume opnprc hiprc loprc tickvol spread pricereturn"
)
FIELDS = frozenset(ADJUSTED + CLOSES + RETURNS + SHORT_PRICES + SHORT_RETURNS + OTHER_FIELDS)
SURE_FIELDS = frozenset(ADJUSTED + CLOSES + RETURNS)
AMOUNTS = FIELDS - {"currency", "exchange", "per"}
_PRICES = (*ADJUSTED, *CLOSES, *SHORT_PRICES, "value")
# The kinds of table whose values are taken as they are, whatever their column is called.
ANYTHING = ("numbers", "labels")
WANTED = {"prices": _PRICES, "returns": RETURNS + SHORT_RETURNS, "rates": RATES + _PRICES}
WANTED |= dict.fromkeys(ANYTHING, ())
COUNTERS = _words("index unnamed0 row no nr obs id period periodo periode")
REMARKS = _words("note notes remark remarks comment comments description source")
# What stands in the date column beside the upper rows of a stacked header.
LEVELS = frozenset((*ASSETS, *_words("price field fields attributes"), ""))
