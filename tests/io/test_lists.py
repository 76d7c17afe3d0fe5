"""Lists of assets: accounts, funds and sectors. Every file and text here is invented."""

import csv
import io
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.files import notes, saved

from wenet import DataWarning, InputError
from wenet.io import read_groups, read_holdings, read_weights

FILES = Path(__file__).with_name("lists")
FUND = {"ALDR": 0.35, "BRCH": 0.25, "CEDR": 0.2, "DGWD": 0.125, "ELMW": 0.075}
SHARES = {"ALDR": 100, "BRCH": 40, "CEDR": 250}
TWO = ["ALDR", "BRCH"]


def read(reader, text, **options):
    return reader(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "unit", "amounts"),
    [
        ("NA,1200\n0700,-5\n", None, [1200, -5]),
        (
            'My account\n\nSymbol,Name,Price,Quantity\nNA,x,9.5,"1,200"\n0700,y,3,(5)\n',
            "shares",
            [1200, -5],
        ),
        ("Ticker;Weight\nNA;60,5 %\n0700;39,5 %\nTotal;100 %\n", "weight", [0.605, 0.395]),
        (",Weight (%)\nNA,60\n0700,40\n\nAs of last week\n", "weight", [0.6, 0.4]),
    ],
)
def test_holdings_say_whether_they_are_shares_or_weights(tmp_path, text, unit, amounts):
    holdings = read_holdings(saved(tmp_path, text))
    assert (holdings.name, list(holdings.index), list(holdings)) == (unit, ["NA", "0700"], amounts)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("asset,shares\nA,1\nA,2\n", "line 3: 'A' is a duplicate"),
        ("asset,shares\nA,1,200\nB,2\n", "line 2: it has 3 cells"),
        ("asset,shares\nA,1\nB\n", "line 3: it has 1 cells"),
        ("AAPL,ten\nB,2\n", "line 1: AAPL has 'ten'"),
        ('asset,shares\nA,"1,200"\n', "decimal="),
        ("asset,x,y\nA,1,2\n", "column="),
    ],
)
def test_doubtful_holdings_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_holdings(saved(tmp_path, text))


@pytest.mark.parametrize("header", ["", "Ticker,Sector\n", "stock,theme\n"])
def test_groups_need_no_header(tmp_path, header):
    groups = read_groups(saved(tmp_path, f"{header}AAA,Tech\nNA,NA\nBBB,\nCCC,10\n"))
    assert groups.to_dict() == {"AAA": "Tech", "NA": "NA", "CCC": "10"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("assets", [None, FUND])
@pytest.mark.parametrize("path", sorted(FILES.glob("fund_*")), ids=lambda path: path.stem)
def test_a_funds_file_gives_its_weights(path, assets):
    assert read_weights(path, assets=assets).to_dict() == pytest.approx(FUND)
    assert list(read_holdings(path).index) == list(FUND)
    assert read_holdings(path, column="Weight").to_dict() == pytest.approx(FUND)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("assets", [None, FUND])
@pytest.mark.parametrize("path", sorted(FILES.glob("broker_*")), ids=lambda path: path.stem)
def test_a_brokers_export_gives_its_shares_and_notes_the_rest(path, assets):
    holdings = read_holdings(path, assets=assets)
    assert (holdings.name, holdings.to_dict()) == ("shares", SHARES)
    assert "Passed over" in notes(holdings)


ACCOUNTS = {
    "sections": """Statement,Header,Field Name,Field Value
Statement,Data,Period,"November 24, 2021"
Performance,Header,Asset Category,Symbol,Prior Quantity,Current Quantity,Prior Price
Performance,Data,Stocks,ALDR,70,100,50
Performance,Data,Stocks,GONE,5,0,9
Performance,Data,Forex,USD,10,1500,1
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Close Price,Value
Open Positions,Data,Summary,Stocks,USD,ALDR,100,56.16,5616
Open Positions,Data,Lot,Stocks,USD,ALDR,70,56.16,3931.2
Open Positions,Data,Lot,Stocks,USD,ALDR,30,56.16,1684.8
Open Positions,Data,Summary,Stocks,USD,BRCH,-40,83,-3320
Open Positions,Total,,Stocks,USD,,,,2296
Forex Balances,Header,Asset Category,Currency,Description,Quantity,Close Price,Value in USD,Code
Forex Balances,Data,Forex,USD,EUR,200,1.1,220,
Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Date/Time,Quantity,Proceeds
Trades,Data,Order,Stocks,USD,ALDR,"2021-09-14, 10:00:00",30,-1500
""",
    "trades first": "Trade Date,Action,Symbol,Shares\n9/14/2021,Sell,ALDR,5\n\n"
    "Symbol,Shares\nALDR,100\nBRCH,-40\n",
    "a table for each kind": "Stocks\nSymbol,Qty,Mark\nALDR,+100,56.16\n\n"
    "Funds\nSymbol,Name,Qty,Mark\nBRCH,Birch,-40,83\n",
    "units": "Name;Symbol;Bestand;Kurs\nAlder;ALDR;100 Stk.;56,16\nBirch;BRCH;-40 Stk.;83,00\n",
    "pages": "Symbol,Shares\nALDR,100\nSymbol,Shares\nBRCH,-40\n",
    "side": "Symbol,Side,Term,Qty (Quantity)\nALDR,Long,Short,100\nBRCH,Short,Long,40\n",
    "amount": "Product,Symbol/ISIN,Amount,Closing,Local value,,Value in EUR\n"
    'CASH FUND (EUR),,,,EUR,"12,34","12,34"\nALDER,ALDR,100,"56,16",USD,"5616,00","5000,00"\n'
    'BIRCH,BRCH,-40,"83,00",USD,"-3320,00","-2956,00"\n',
    "German": "Depot;123\nStand;24.11.2021\n\nStück/Nom.;Bezeichnung;Symbol;Kurs;Wert in EUR\n"
    "100;Alder AG;ALDR;56,16;5.616,00\n-40;Birch SE;BRCH;83,00;-3.320,00\n"
    ";Depotwert;;;2.296,00\n\nAlle Angaben ohne Gewähr; Kurse verzögert\n",
    "unknown words": "Számla kivonat\nMegnevezés;Jel;Árfolyam;Darab;Érték\n"
    "Alder Nyrt;ALDR;56,16;100;5616,00\nBirch Nyrt;BRCH;83,10;-40;-3324,00\n",
    "subtotals": "Symbol,Holding,Price\nStocks,,\nALDR,100,5\nSubtotal,100,\nShort sales,,\n"
    "BRCH,-40,6\nSubtotal,-40,\nGrand Total,60,\n\nGenerated at,11/24/2021\n",
    "cash below": "Portfolio\nTradable,Position,Currency,Market Price\nALDR,100,USD,56.16\n"
    "BRCH,-40,USD,83\n\nCash Balances\nCurrency,Amount\nUSD,1500\n",
    "short rows below": "Stück;Name;WKN;Typ;Kurs;Wert\n100;Alder;ALDR;Aktie;56,16;5.616,00\n"
    "-40;Birch;BRCH;Aktie;83,00;-3.320,00\n\nDepotwert;2.296,00;EUR\nNOTES\nP;Noch offen\n",
    "headings": "Code,Avail Units,Last $,Value $\nHELD\nALDR,100,5,500\nBRCH,-40,6,-240\n",
    "Japanese": "銘柄コード,保有株数,取得単価,現在値\nALDR,100,50,56\nBRCH,-40,80,83\n",
    "Markdown": "| Symbol | Shares |\n|---|---:|\n| ALDR | 100 |\n| BRCH | -40 |\n",
    "JSON": '{"links": [{"rel": "next"}], "positions": [{"asset": {"symbol": "ALDR"}, "qty": 100},'
    '\n{"asset": {"symbol": "BRCH"}, "qty": -40}]}',
    "JSON by asset": '{"ALDR": {"price": 5, "qty": 100},\n"BRCH": {"price": 6, "qty": -40}}',
    "JSON by column": '{"shares": {"ALDR": 100, "BRCH": -40}}',
    "HTML": "<html><table><tr><td colspan=2>Account 1</table><table><tr><th>Symbol<th>Quantity\n"
    "<tr><td><a href='x'>ALDR</a><td>100<tr><td>BRCH&nbsp;<td>(40)</table></html>",
    "summary": "Summary\nAccount,Value,Cash\nA1,9000,1500\n\nSymbol,Last Price $,Qty #\n"
    "ALDR,56.16,100\nBRCH,83,-40\nCASH,,,1500,\nTOTAL,,,9000,\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("assets", [None, TWO])
@pytest.mark.parametrize("layout", ACCOUNTS)
def test_other_layouts_of_an_account(layout, assets):
    holdings = read(read_holdings, ACCOUNTS[layout], assets=assets)
    assert (holdings.name, holdings.to_dict()) == ("shares", {"ALDR": 100, "BRCH": -40})


FUNDS = {
    "a date and a fund in each row": "date,fund,company,ticker,shares,market value ($),weight (%)\n"
    '11/24/2021,GRVX,ALDER,ALDR,"1,200","$600.00",60.00%\n'
    '11/24/2021,GRVX,BIRCH,BRCH,"3,000","$400.00",40.00%\n"Read the prospectus, with care."\n',
    "German": 'Fondsposition per,"24.Nov.2021"\n\xa0\n'
    "Emittententicker,Name,Marktwert,Gewichtung (%),Nominale\n"
    'ALDR,ALDER,"6.000,00","60,00","1.200,00"\nBRCH,BIRCH,"4.000,00","40,00","3.000,00"\n',
    "joined words": "Account,StockTicker,Shares,Weightings,SharesOutstanding\n"
    "GRVX,ALDR,5,60%,900\nGRVX,BRCH,7,40%,900\n",
    "net assets": "No.,Holding Name,Symbol,Shares,% of Net Assets\n1,Alder,ALDR,5,60\n"
    "2,Birch,BRCH,7,40\n,Total,,12,100\n",
    "fractions under a percent sign": "Ticker,Weight (%)\nALDR,0.6\nBRCH,0.4\n",
    "values": "Ticker,Shares,Market Value\nALDR,5,$900\nBRCH,7,$600\n",
    "unknown words": "Jel;Darab;Súly\nALDR;5;60,0\nBRCH;7;40,0\n",
    "too small": "Ticker,% of funds\nALDR,60%\nBRCH,40%\nTINY,<0.01%\n",
    "a total first": "Ticker,Weight\nTotal,100\nALDR,60\nBRCH,40\n",
    "values beside shares": "Ticker,Shares,Price,Value\nALDR,60,10,600\nBRCH,40,10,400\n",
    "across the top": "ALDR,BRCH\n0.6,0.4\n",
    "JSON": '{"ALDR": 0.6, "BRCH": 0.4}',
    "Excel's XML": '<?xml version="1.0"?>\n<ss:Workbook><ss:Table>'
    + "".join(
        f"<ss:Row><ss:Cell><ss:Data>{name}</ss:Data></ss:Cell>{cells}</ss:Row>"
        for name, cells in [
            ("Ticker", "<ss:Cell>Shares</ss:Cell><ss:Cell>Weight</ss:Cell>"),
            ("ALDR", "<ss:Cell>5</ss:Cell><ss:Cell>60</ss:Cell>"),
            ("BRCH", '<ss:Cell ss:Index="3">40</ss:Cell>'),
        ]
    ),
    "no header": "ALDR,60\nBRCH,40\n",
    "a title with labels": "Fund,Grove Equal Weight\nTicker,Weight\nALDR,60\nBRCH,40\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", FUNDS)
def test_other_layouts_of_a_fund(layout):
    assert read(read_weights, FUNDS[layout]).to_dict() == pytest.approx({"ALDR": 0.6, "BRCH": 0.4})


@settings(max_examples=40)
@given(st.permutations(range(7)), st.sampled_from(",;\t"), st.permutations(range(5)))
def test_the_order_of_columns_and_rows_does_not_matter(columns, delimiter, order):
    header = ["Fund Ticker", "Symbol", "Name", "Units", "Price", "Weight", "Sector"]
    body = [
        ["GRVX", "ALDR", "Alder Inc", "100", "6.00", "60.00", "Energy"],
        ["GRVX", "BRCH", "Birch Total Cash Corp", "40", "10.00", "40.00", "Financials"],
        ["GRVX", "--", "Cash", "--", "--", "--", "--"],
        ["", "Total", "", "", "", "", ""],
        [],
    ]
    rows = [header, *(body[n] for n in order)]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(
        [["Holdings:", "today"], *([row[n] for n in columns] if row else [] for row in rows)]
    )
    text = text.getvalue()
    assert read(read_holdings, text).to_dict() == {"ALDR": 100, "BRCH": 40}
    assert read(read_weights, text).to_dict() == {"ALDR": 0.6, "BRCH": 0.4}
    assert read(read_groups, text).to_dict() == {"ALDR": "Energy", "BRCH": "Financials"}


def test_assets_that_only_sound_like_cash_or_totals_are_kept():
    text = (
        "Symbol,Name,Quantity,Price,Type\nCASH,Cash Bancorp,5,50.00,Cash\nPNNY,Penny,9,1.00,Cash\n"
        "TOTAL,Total SE,7,40.00,Cash\n--,Alder warrants,3,0.20,Cash\n"
    )
    with pytest.warns(DataWarning, match="'TOTAL' is not the sum"):
        holdings = read(read_holdings, text)
    assert holdings.to_dict() == {"CASH": 5, "PNNY": 9, "TOTAL": 7, "Alder warrants": 3}


def test_the_assets_choose_the_column_of_names_and_its_spelling():
    text = "Ticker,ISIN,Shares\nBRK.B,XX01,1\nALDR,XX02,2\n"
    assert read(read_holdings, text, assets=["XX01", "XX02"]).to_dict() == {"XX01": 1, "XX02": 2}
    holdings = read(read_holdings, text, assets=["BRK-B", "ALDR"])
    assert holdings.to_dict() == {"BRK-B": 1, "ALDR": 2}
    assert "Took 'BRK.B' for 'BRK-B'" in notes(holdings)
    with pytest.raises(InputError, match=r"it holds 'BRK\.B', which match no asset"):
        read(read_holdings, text, assets=["ALDR"])


@pytest.mark.parametrize("form", ["{} US Equity", "{}.MI", "{}:xnas", "NYSE:{}", "A firm ({})"])
def test_the_exchange_may_be_added_to_all_tickers_of_one_side(form):
    long = list(map(form.format, TWO))
    for names, assets in (long, TWO), (TWO, long):
        text = "Symbol,Shares\n{},1\n{},2\nUSD,900\n".format(*names)
        with pytest.warns(DataWarning, match="Check that they are the same"):
            holdings = read(read_holdings, text, assets=assets)
        assert holdings.to_dict() == {assets[0]: 1, assets[1]: 2}


@pytest.mark.parametrize("names", [("ALDR", "BRCH.TO"), ("ALDR.A", "ALDR.B")])
def test_another_listing_or_class_is_not_taken_for_an_asset(names):
    with pytest.raises(InputError, match="match no asset"):
        read(read_holdings, "Symbol,Shares\n{},1\n{},2\n".format(*names), assets=TWO)


def test_money_is_no_shares_and_a_price_of_one_alone_is_doubtful_cash():
    assert read(read_holdings, "Ticker,Market Value\nALDR,3500\n").name == "value"
    text = "Symbol,Name,Shares,Price\nALDR,Alder,100,56\nPNNY,Penny Mining,1500,1.00\n"
    with pytest.warns(DataWarning, match="Took 'PNNY' for cash"):
        assert read(read_holdings, text, assets=TWO).to_dict() == {"ALDR": 100}


def test_a_column_for_each_group_is_not_misread():
    with pytest.raises(InputError, match="its groups are assets too"):
        read(read_groups, "Tech,Energy\nALDR,BRCH\nCEDR,DGWD\n", assets=FUND)


def test_a_ticker_may_have_lost_its_zeros():
    assert read(read_holdings, "Code,Shares\n700,5\n", assets=["0700"]).to_dict() == {"0700": 5}


def test_a_group_is_one_in_any_letter_case_and_a_sector_comes_before_a_country():
    text = "Ticker,Land,Industrieklasse\nA,US,Tech\nB,US,TECH\nC,US,AA+\nD,US,AA-\n"
    assert list(groups := read(read_groups, text)) == ["Tech", "Tech", "AA+", "AA-"]
    assert "'TECH' for 'Tech'" in notes(groups)


@pytest.mark.parametrize(
    "text",
    [
        "Account,Symbol,Shares\nA1,ALDR,0.1\nA2,ALDR,0.2\n",
        "Own A1\nSymbol,Shares\nALDR,0.1\n\nJoint A2\nSymbol,Shares\nALDR,0.2\n",
    ],
)
def test_a_position_in_several_accounts_is_added_up(text):
    with pytest.warns(DataWarning, match="Added up the shares of 'ALDR'"):
        assert read(read_holdings, text).to_dict() == {"ALDR": 0.3}


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (read_holdings, "Symbol,Name,Shares,Price\nA,x,1,2\nB,y,--,3\n", "line 3: B has '--'"),
        (read_holdings, "Symbol,Name,Shares,Price\nA,x,1,2\nB,,,\n", "line 3: B has ''"),
        (read_holdings, "Symbol,Name,Shares\nA,x,1\nC,x,1\n\nB,y, z,3\n", "line 5: it has 4 cells"),
        (read_holdings, "Name,Symbol,Shares\nx,A,1\nx,C,1\ny, Inc,B,3\n", "line 4: it has 4 cells"),
        (read_holdings, "Name,Symbol,Shares\nx,A,1\nx,C,1\nBirch Foods\n,B", "line 5: it has 2"),
        (read_holdings, "Symbol,Action,Shares\nA,Buy,5\nB,Sell,2\n", "lists trades"),
        (read_holdings, "Date,Symbol,Shares\n2021-01-04,A,5\n2021-01-05,A,6\n", "duplicate"),
        (read_holdings, "Symbol,Long Qty,Short Qty\nA,5,0\n", "not clear which column"),
        (read_weights, "Ticker,Shares,Price\nA,60,2\nB,40,3\n", "no weights"),
        (read_weights, "A,100\nB,40\n", r"add up to 140.*Value'\.$"),
        (read_weights, "Account,Ticker,Weight\nF1,A,1\nF2,A,1\n", "duplicate"),
        (read_groups, "Ticker,Sector\nA,-\nB,-\n", "no asset has a group"),
        (read_groups, "Ticker,Sector\nA,x\nA,y\n", "line 3: 'A' is a duplicate"),
    ],
)
def test_no_asset_is_lost_or_misread_in_silence(reader, text, cause):
    with pytest.raises(InputError, match=cause):
        read(reader, text)


def test_advice_on_the_unit_works_when_followed():
    text = "Ticker,Weight\nALDR,7\nBRCH,6\n"
    with pytest.raises(InputError, match="add up to 13") as caught:
        read(read_weights, text)
    assert "percent" in caught.value.facts["options"]
    with pytest.warns(DataWarning, match="13.0%"):
        assert list(read(read_weights, text, percent=True)) == [0.07, 0.06]
    with pytest.warns(DataWarning, match="percent=True"):
        assert list(read(read_holdings, text)) == [7, 6]
    with warnings.catch_warnings(action="error"):
        assert list(read(read_holdings, text, percent=False)) == [7, 6]


def test_other_numbers_by_asset_are_not_taken_for_weights():
    assert list(read(read_holdings, "asset,lot\nA,50\nB,50\n")) == [50, 50]
    assert list(read(read_holdings, "asset,percent\nA,0.5\nB,0.5\n")) == [0.005, 0.005]


def test_weights_without_prices_are_shared_out_with_a_warning():
    with pytest.warns(DataWarning, match="4% of the weights has no prices: 'FIRR', 'GNKO'"):
        weights = read_weights(FILES / "benchmark_more_names.csv", assets=FUND)
    assert weights.to_dict() == pytest.approx(FUND)
    text = (
        "Ticker,Name,Weight,Shares,Market Value\nALDR,Alder,59.4,5,594\nBRCH,Birch,39.6,7,396\n"
        "USD,USD CASH,1.0,10,10\n"
    )
    with pytest.warns(DataWarning, match="1% of the weights has no prices: 'USD'"):
        assert list(read(read_weights, text)) == pytest.approx([0.6, 0.4])


def test_groups_of_other_assets_are_noted():
    groups = read_groups(FILES / "sectors_more_names.csv", assets=FUND)
    assert list(groups.index) == list(FUND)
    assert "'FIRR', 'GNKO'" in notes(groups)


@pytest.mark.parametrize(
    ("reader", "name"), [(read_groups, "sectors_more_names"), (read_weights, "benchmark_plain")]
)
def test_a_list_that_matches_no_asset_is_an_error(reader, name):
    with pytest.raises(InputError, match="match no asset"):
        reader(FILES / f"{name}.csv", assets=["X"])


@pytest.mark.parametrize("cell", ["-", "--", "N/A", "NA", "#N/A", "null", "nan", "(blank)", "0"])
def test_a_missing_sector_is_no_sector(cell):
    groups = read(read_groups, (FILES / "sectors_with_dashes.csv").read_text().replace("-", cell))
    assert groups.to_dict() == {"ALDR": "Industrials", "CEDR": "Utilities"}
    assert "'BRCH', 'DGWD', 'ELMW'" in notes(groups)


def test_groups_come_from_a_funds_file_and_a_region_may_be_na():
    for name in ("fund_invesco.csv", "fund_ishares.csv"):
        assert read_groups(FILES / name)["BRCH"] == "Consumer Staples"
    assert read(read_groups, "Ticker,Region\nA,NA\nB,EU\n").to_dict() == {"A": "NA", "B": "EU"}


@pytest.mark.parametrize("reader", [read_holdings, read_weights, read_groups])
def test_too_many_columns_are_refused(reader):
    more = ",x" * 500_000
    with pytest.raises(InputError, match="500,000 columns"):
        read(reader, f"ticker,shares{more}\nALDR,100{more}\n")
