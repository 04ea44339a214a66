"""The words that head columns and name months, in the languages that exports come in."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_LONGEST_HEADING = 120


def fold(text: str) -> str:
    """Reduce text to lower-case words without accents: "Adj.Close" gives "adj close"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(c for c in letters if not unicodedata.category(c).startswith("M"))
    return " ".join(re.findall(r"[^\W\d_]+|%", plain))


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(word) for word in text.split(","))


_VOLUME = _words(
    "vol, vols, tickvol, totvol, voltot, cshtrd, qty, quantity, tottrdqty, quantité, quantità, "
    "quantidade, cantidad, títulos, titres, stück, stücke, stückzahl, volym, volyymi, wolumen, "
    "wol, objem, hacim, hac, mennyiség, объём, обсяг, обем, όγκος, khối lượng, الحجم, حجم, "
    "נפח, מחזור, shares traded, traded shares, no of shares, number of shares"
)
# These count inside a longer word too: compounds, and scripts that are written without spaces.
_VOLUME_STEMS = _words(
    "volum, 成交量, 交易量, 成交股数, 成交股數, 出来高, 売買高, 거래량, ปริมาณ, मात्रा"
)
_VOLUME_ALONE = _words("shares, antal, aantal")
_DERIVED = _words(
    "%, pct, percent, avg, average, mean, change, chg, ratio, relative, rel, ma, sma, ema, log, "
    "ln, lag, implied, realized, realised, weighted, price, prc, deliverable, unit, units"
)
_DATE = _words(
    "date, dates, datetime, timestamp, datadate, caldt, dlycaldt, tradedate, datum, data, fecha, "
    "dato, päivämäärä, pvm, tarih, tanggal, ngày, дата, ημερομηνία, التاريخ, تاريخ, תאריך, "
    "handelstag, séance, dtyyyymmdd, yyyymmdd"
)
_DATE_STEMS = _words("日期, 日付, 年月日, 날짜, 일자, วันที่")
_TIME = _words("time, zeit, uhrzeit, heure, hora, ora, czas, время, 时间, 時間, 時刻")
_MAYBE_DATE = _words("unix, epoch, index, period, t, ts, dt, day, tag, jour, week, month, year")
_YEAR_MONTH_DAY = (
    _words("year, yr, yyyy, jahr, année, año, anno, rok, jaar, år, год, 年, 년"),
    _words("month, mon, mm, monat, mois, mes, mese, miesiąc, maand, månad, месяц, 月, 월"),
    _words("day, dd, tag, jour, día, giorno, dzień, dag, день, 日, 일"),
)
_TICKER = _words(
    "ticker, tickers, symbol, symbols, sym, tic, ric, stock, security, instrument, code, "
    "ts code, stock code, ticker symbol, symbole, símbolo, тикер, 代码, 股票代码, コード, 종목코드"
)
_COMPANY = _words("name, company, company name, comnam, conm, firm, asset")
_IDENTIFIER = _words("permno, gvkey, isin, cusip, sedol, secid")
_NOT_VOLUME = _words(
    "open, high, low, close, last, price, prices, prc, px last, bid, ask, vwap, ret, return, "
    "returns, dividend, dividends, splits, gains, cap, outstanding, shrout, openint, spread, "
    "volatility, kurs, schluss, schlusskurs, eröffnung, hoch, tief, cours, clôture, dernier, "
    "ouverture, precio, cierre, apertura, último, preço, fechamento, abertura, prezzo, chiusura, "
    "otwarcie, zamknięcie, цена, 收盘, 收盘价, 終値, 종가, %, change, chg"
)
_TOTAL = _words(
    "total, totals, subtotal, sum, average, avg, mean, median, min, max, count, summe, gesamt, "
    "mittelwert, somme, moyenne, totale, totaal, suma, soma, razem, итого, всего, 合计, 合計, 합계"
)
_MONTHS = (
    "january, januar, jänner, janvier, enero, gennaio, janeiro, januari, styczeń, stycznia, ocak, "
    "январь, января",
    "february, februar, février, febrero, febbraio, fevereiro, februari, luty, lutego, şubat, "
    "февраль, февраля",
    "march, märz, mrz, mars, marzo, março, maart, mrt, marts, marzec, marca, mart, март, марта",
    "april, avril, abril, aprile, kwiecień, kwietnia, nisan, апрель, апреля",
    "may, mai, mayo, maggio, maio, mei, maj, maja, mayıs, май, мая",
    "june, juni, juin, junio, giugno, junho, czerwiec, czerwca, haziran, июнь, июня",
    "july, juli, juillet, julio, luglio, julho, lipiec, lipca, temmuz, июль, июля",
    "august, août, agosto, augustus, augusti, sierpień, sierpnia, ağustos, август, августа",
    "september, septembre, septiembre, settembre, setembro, wrzesień, września, eylül, "
    "сентябрь, сентября",
    "october, oktober, octobre, octubre, ottobre, outubro, październik, października, ekim, "
    "октябрь, октября",
    "november, novembre, noviembre, novembro, listopad, listopada, kasım, ноябрь, ноября",
    "december, dezember, décembre, diciembre, dicembre, dezembro, desember, grudzień, grudnia, "
    "aralık, декабрь, декабря",
)
_SCALES = {
    1e3: r"thousands?|tausend|tsd|milliers|тыс|'000|^000$|000'?s|x ?1,?000|"
    r"[(\[](?:k|000|1,?000)[)\]]",
    1e6: r"millions?|millionen|millones|mio|mln|млн|[(\[](?:m|mm|mn)[)\]]",
    1e9: r"billions?|mrd|[(\[]bn[)\]]",
}


def _month_prefixes() -> dict[str, int]:
    months: dict[str, set[int]] = {}
    for number, names in enumerate(_MONTHS, start=1):
        for name in _words(names):
            for length in range(3, len(name) + 1):
                months.setdefault(name[:length], set()).add(number)
    return {prefix: min(numbers) for prefix, numbers in months.items() if len(numbers) == 1}


_MONTH_PREFIXES = _month_prefixes()


@lru_cache(maxsize=4096)
def _folded(heading: str) -> str:
    return fold(heading) if len(heading) <= _LONGEST_HEADING else ""


def _has(heading: str, words: frozenset[str], stems: frozenset[str] = frozenset()) -> bool:
    text = _folded(heading)
    parts = text.split()
    return (
        not words.isdisjoint(parts)
        or any(" " in word and word in text for word in words if len(parts) > 1)
        or any(stem in text for stem in stems)
    )


def month_number(word: str) -> int | None:
    """Return the month that a name or an abbreviation stands for."""
    return _MONTH_PREFIXES.get(_folded(word))


def mentions_volume(heading: str) -> bool:
    """Tell whether a heading has a word for volume in it."""
    return _has(heading, _VOLUME, _VOLUME_STEMS) or _folded(heading) in _VOLUME_ALONE


def names_volume(heading: str) -> bool:
    """Tell whether a heading means volume itself, not its average, change or share."""
    if not mentions_volume(heading):
        return False
    # Brackets hold units, and capitals beside a mixed-case word are a ticker, as in MA.Volume.
    bare = re.sub(r"\((?:in )?units\)", "", heading, flags=re.IGNORECASE)
    if not bare.isupper():
        bare = re.sub(r"(?<![^\W_])[A-Z]{1,5}(?![^\W_])", "", bare)
    return not _has(bare, _DERIVED)


def spells_out_volume(heading: str) -> bool:
    """Tell whether a heading names volume in a word too long to be a ticker."""
    return names_volume(heading) and _has(heading, frozenset(), _VOLUME_STEMS)


def names_other_quantity(heading: str) -> bool:
    """Tell whether a heading means a price, a return or something else that is not volume."""
    return not names_volume(heading) and (_has(heading, _NOT_VOLUME) or mentions_volume(heading))


def names_date(heading: str) -> bool:
    """Tell whether a heading has a word for the date in it."""
    return _has(heading, _DATE, _DATE_STEMS)


def is_date_word(heading: str) -> bool:
    """Tell whether a heading is a word for the date and nothing else."""
    return _folded(heading) in _DATE | _DATE_STEMS


def names_time(heading: str) -> bool:
    """Tell whether a heading has a word for the time of day in it."""
    return _has(heading, _TIME)


def names_year(heading: str) -> bool:
    """Tell whether a heading is the word for the year."""
    return _folded(heading) in _YEAR_MONTH_DAY[0]


def find_year_month_day(headings: Sequence[str]) -> list[int]:
    """Return the positions of a date's three columns, or none unless all three are there."""
    found = [
        next((at for at, heading in enumerate(headings) if _folded(heading) in words), -1)
        for words in _YEAR_MONTH_DAY
    ]
    return [] if -1 in found else found


def may_name_date(heading: str) -> bool:
    """Tell whether a heading is one that dates sometimes have, such as "Index" or "time"."""
    return names_date(heading) or _has(heading, _TIME | _MAYBE_DATE)


def names_ticker(heading: str) -> bool:
    """Tell whether a heading means the ticker."""
    return _folded(heading) in _TICKER


def names_company(heading: str) -> bool:
    """Tell whether a heading means the company's name."""
    return _folded(heading) in _COMPANY


def names_identifier(heading: str) -> bool:
    """Tell whether a heading means a code that outlives a change of ticker."""
    return _folded(heading) in _IDENTIFIER


def names_total(cell: str) -> bool:
    """Tell whether a cell labels a row of totals or averages."""
    return _has(cell, _TOTAL)


def is_heading(cell: str) -> bool:
    """Tell whether a cell is a word that only a header would hold."""
    return names_date(cell) or mentions_volume(cell) or names_ticker(cell)


def stated_scale(heading: str) -> float:
    """Return the multiple that a heading such as "Volume (millions)" states, or 1."""
    text = heading[:_LONGEST_HEADING].casefold().replace("_", " ")
    for scale, pattern in _SCALES.items():
        if re.search(rf"(?:(?<!\w)|(?=\W))(?:{pattern})(?!\w)", text):
            return scale
    return 1.0
