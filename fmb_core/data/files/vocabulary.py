"""The words that head columns and name months, in the languages that exports come in."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

LONGEST_HEADING = 120


def fold(text: str) -> str:
    """Reduce text to lower-case words without accents: "Adj.Close" gives "adj close"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(c for c in letters if not unicodedata.category(c).startswith("M"))
    return " ".join(re.findall(r"[^\W\d_]+|%", plain))


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(word) for word in text.split(","))


@lru_cache(maxsize=4096)
def _folded(heading: str) -> str:
    return fold(heading) if len(heading) <= LONGEST_HEADING else ""


def _has(heading: str, words: frozenset[str], stems: frozenset[str] = frozenset()) -> bool:
    text = _folded(heading)
    parts = text.split()
    return (
        not words.isdisjoint(parts)
        or any(" " in word and word in text for word in words if len(parts) > 1)
        or any(stem in text for stem in stems)
    )


def _containing(words: str, stems: str = "") -> Callable[[str], bool]:
    """Return the test of whether a heading has one of these words or stems in it."""
    return partial(_has, words=_words(words), stems=_words(stems) if stems else frozenset())


def _one_of(words: str) -> Callable[[str], bool]:
    """Return the test of whether a heading is one of these words and nothing else."""
    known = _words(words)
    return lambda heading: _folded(heading) in known


_VOLUME = _words(
    "vol, vols, tickvol, totvol, acvol, cshtrd, dlyvol, qty, qnty, qtd, qtde, quatot, quantity, "
    "tottrdqty, quantité, quantità, "
    "quantidade, cantidad, títulos, titres, stück, stücke, stückzahl, volym, volyymi, wolumen, "
    "wol, objem, hacim, hac, mennyiség, объём, обсяг, обем, όγκος, khối lượng, الحجم, حجم, "
    "נפח, מחזור, shares traded, traded shares, no of shares, number of shares, "
    "turnover by volume"
)
# These count inside a longer word too: compounds, and scripts that are written without spaces.
_VOLUME_STEMS = _words(
    "volum, 成交量, 交易量, 成交股数, 成交股數, 出来高, 売買高, 거래량, ปริมาณ, मात्रा"
)
# These mean the volume only where they stand alone.
_ALONE = _words("shares, antal, aantal, size, trade size, last size")
_SHARES = _words(
    "shares, share, shs, stück, stk, pcs, szt, шт, aktien, actions, acciones, ações, azioni"
)
# Either those traded or those outstanding.
names_shares = partial(_has, words=_SHARES)
# Words that leave a heading's meaning as it is.
_NEUTRAL = _SHARES | _words(
    "total, tot, ttl, totale, gesamt, all, consolidated, composite, daily, dly, day, weekly, "
    "monthly, trade, traded, trading, trd, tradg, trdg, px, tr, uns, adj, adjusted, split, "
    "unadjusted, raw, real, tick, base, stock, market, regular, exchange, no, nos, number, num, "
    "nb, nombre, of, in, de, di, en, em, des, the, s, x, k, m, mm, mil, unit, units, contracts, "
    "quote, accumulated, "
    "gehandelte, gehandeltes, échangé, échangés, négocié, negociado, negociada, negociados, "
    "negociadas, scambiato, scambiati, scambi, obrotu, торгов, в, işlem, adet, giao, dịch, "
    "股, 株, 주, 总, 總, 日, 当日, การซื้อขาย, หุ้น, التداول"
)
_COMPOUND = re.compile(r"(handels|tages|gesamt|total|trade|trading|adj|tick)?volum(e|en|es|i|ul)?")
_PART = _words(
    "block, blk, deliv, delivery, delivered, dark, lit, short, exempt, buy, sell, buyer, seller, "
    "bought, sold, bid, ask, offer, taker, maker, up, down, odd, off, otc, ats, pre, post, "
    "premarket, after, auction, opening, closing, open, close, call, put, option, options, "
    "foreign, retail, insider, institutional, net, balance, cum, cumulative, prev, previous, max, "
    "min, high, low, median, outstanding, float, hist, historical, ann, annualized, annualised, "
    "oscillator, rank, score"
)
_CURRENCY = _words(
    "usd, usdt, eur, gbp, chf, jpy, cny, rmb, hkd, inr, rs, brl, rub, руб, pln, zł, sek, nok, dkk, "
    "cad, aud, krw, tl, dollar, dollars, euro, euros, currency"
)
_TURNOVER = _words(
    "turnover, trnovr, value, val, tottrdval, amount, amt, notional, money, umsatz, wert, voltot, "
    "financeiro, valor, efectivo, importe, monto, montant, capitaux, controvalore, omzet, "
    "omsättning, omsetning, obrót, obroty, wartość, оборот"
)
_TURNOVER_STEMS = _words("成交额, 成交額, 金额, 金額, 代金, 대금, มูลค่า")
# A number of trades.
names_count = _containing(
    "trades, transactions, deals, count, ticks, moves, orders, totneg, totaltrades, negócios, "
    "operaciones, geschäfte, abschlüsse, contratti, avslut, transakcji, сделок, сделки",
    stems="笔数, 筆數, 回数, 건수",
)
# The time between trades, which the ACD model was first made for.
names_duration = _containing("duration, durations, dur, durs, adjdur, dauer, durée, duración")
# Datastream's name for the volume, which it counts in thousands.
names_turnover_by_volume = _containing("turnover by volume")
names_unit = _one_of("unit, units, einheit, unité, unidad, unidade, 单位, 單位, 単位, 단위")
names_high_or_low = _containing(
    "high, low, hoch, tief, haut, bas, máximo, máxima, mínimo, 最高, 高値"
)
_CLOCK_PARTS = {
    3600: _words("hour, hours, hr, hh, h, stunde, heure, hora, ora, uur, godzina, час, 时, 時, 시"),
    60: _words("minute, minutes, min, mi, mm, m, minuto, minuut, minuta, минута, 分, 분"),
    1: _words("second, seconds, sec, ss, s, sekunde, seconde, segundo, secondo, секунда, 秒, 초"),
    1e-3: _words("millisecond, milliseconds, millis, msec, ms"),
    1e-6: _words("microsecond, microseconds, micros, usec, us"),
}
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
names_date = partial(_has, words=_DATE, stems=_DATE_STEMS)
names_time = _containing("time, zeit, uhrzeit, heure, hora, ora, czas, время, 时间, 時間, 時刻")
_MAYBE_DATE = _words("unix, epoch, index, period, t, ts, dt, day, tag, jour, week, month, year")
names_year = _one_of("year, yr, yyyy, jahr, année, año, anno, rok, jaar, år, год, 年, 년")
_YEAR_MONTH_DAY = (
    names_year,
    _one_of("month, mon, mm, monat, mois, mes, mese, miesiąc, maand, månad, месяц, 月, 월"),
    _one_of("day, dd, tag, jour, día, giorno, dzień, dag, день, 日, 일"),
)
names_ticker = _one_of(
    "ticker, tickers, symbol, symbols, sym, tic, ric, stock, security, instrument, code, "
    "ts code, stock code, ticker symbol, symbole, símbolo, тикер, 代码, 股票代码, コード, 종목코드"
)
names_company = _one_of("name, company, company name, comnam, conm, firm, asset")
# A code that outlives a change of ticker.
names_identifier = _one_of("permno, gvkey, isin, cusip, sedol, secid")
# A class of share, an exchange or an industry, written as a number.
names_code = _containing(
    "code, codes, flag, shrcd, exchcd, hexcd, siccd, hsiccd, dlstcd, distcd, permco, issuno, "
    "exchg, sic, naics, gics, cik"
)
_PRICE = _words(
    "open, high, low, close, last, price, prices, prc, trdprc, px last, bid, ask, vwap, ltp, kurs, "
    "schluss, schlusskurs, eröffnung, hoch, tief, preis, cours, clôture, dernier, ouverture, prix, "
    "precio, cierre, apertura, último, preço, fechamento, abertura, preabe, preult, prezzo, "
    "chiusura, otwarcie, zamknięcie, цена, 收盘, 收盘价, 收盤價, 終値, 종가"
)
names_close = _containing(
    "close, closing, cls, clsprc, prccd, dlyclose, schluss, schlusskurs, clôture, cierre, "
    "fechamento, chiusura, zamknięcie, kapanış, slotkoers, закрытие, закрытия",
    stems="收盘, 收盤, 終値, 종가",
)
names_last_price = _containing("last, ltp, dernier, último, ultimo, zuletzt, preult, trdprc")
names_bare_price = _containing(
    "price, prc, dlyprc, kurs, preis, cours, prix, precio, preço, prezzo, цена"
)
# Words that make a price something other than the day's last trade.
names_other_price = _containing(
    "open, opening, high, low, bid, ask, mid, prev, prvs, previous, prior, pre, yesterday, change, "
    "chg, %, pct, percent, return, ret, log, avg, average, mean, vwap, strike, target, factor, "
    "ratio, time, date, size, earnings, book, max, min, lag, ma, sma, ema, anterior, vortag",
    stems="前收, 昨收, 前日",
)
_NOT_VOLUME = _PRICE | _words(
    "ret, return, returns, dividend, dividends, splits, gains, cap, outstanding, shrout, openint, "
    "oi, spread, volatility, volatilität, volatilité, volatilidad, volatilidade, %, change, chg, "
    "rsi, macd, atr, obv, id"
)
# The label of a row of totals or averages.
names_total = _containing(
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


def _month_prefixes() -> dict[str, int]:
    months: dict[str, set[int]] = {}
    for number, names in enumerate(_MONTHS, start=1):
        for name in _words(names):
            for length in range(3, len(name) + 1):
                months.setdefault(name[:length], set()).add(number)
    return {prefix: min(numbers) for prefix, numbers in months.items() if len(numbers) == 1}


_MONTH_PREFIXES = _month_prefixes()


def month_number(word: str) -> int | None:
    """Return the month that a name or an abbreviation stands for."""
    return _MONTH_PREFIXES.get(_folded(word))


def mentions_volume(heading: str) -> bool:
    """Tell whether a heading has a word for volume in it."""
    if _has(heading, _VOLUME, _VOLUME_STEMS) or _is_lone_word(heading):
        return True
    return names_shares(heading) and _has(heading, frozenset({"turnover", "umsatz"}))


def _is_lone_word(heading: str) -> bool:
    return _folded(heading.partition("(")[0]) in _ALONE


def may_be_ticker(heading: str) -> bool:
    """Tell whether a heading is shaped like a ticker, such as KO, BRK-B, 7203.T or ^GSPC."""
    return (
        re.fullmatch(r"\^?(?:[A-Z]{1,5}\d{0,3}|\d{1,6})(?:[.=&-][A-Z]{1,4}){0,2}", heading)
        is not None
    )


def datastream_stock(heading: str) -> str:
    """Return ALDER for Datastream's heading "ALDER - TURNOVER BY VOLUME", and "" for another."""
    stock, _, datatype = heading.rpartition(" - ")
    return stock.strip() if _folded(datatype) == "turnover by volume" else ""


def without_tickers(heading: str) -> str:
    """Drop the capitals beside a mixed-case word, which are a ticker, as in MA.Volume."""
    if not any(map(str.islower, heading)):
        return heading
    return re.sub(r"(?<![^\W_])[A-Z]{1,5}(?![^\W_])", "", heading)


def without_word(heading: str, word: str | None) -> str:
    """Drop a known word, such as the column's ticker, from a heading that has more to say."""
    if not word:
        return heading
    rest = re.sub(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", " ", heading, count=1)
    return rest if mentions_volume(rest) or not mentions_volume(heading) else heading


def qualifiers(heading: str) -> list[str]:
    """Return the words of a heading that say more than "volume", as in "Block volume"."""
    if _is_lone_word(heading) or heading == "v":
        return []
    text = _folded(heading)
    for phrase in sorted(_VOLUME | _VOLUME_STEMS):
        if " " in phrase or (phrase in _VOLUME_STEMS and not phrase.isascii()):
            text = text.replace(phrase, " ")
    known = _VOLUME | _NEUTRAL | (_TURNOVER if names_shares(heading) else frozenset())
    return [word for word in text.split() if word not in known and not _COMPOUND.fullmatch(word)]


def names_part(heading: str) -> bool:
    """Tell whether a heading limits the volume to some trades, or derives something from it."""
    return any(word in _PART or word in _DERIVED for word in qualifiers(heading))


def names_money(heading: str) -> bool:
    """Tell whether a heading means an amount of money."""
    if _has(heading, _CURRENCY) or re.search("(?i)[$€£¥₹₽円]|(?<!単)元|quote[ _]?[av]", heading):
        return True
    counts = names_shares(heading) or names_turnover_by_volume(heading)
    in_shares = counts and not _has(heading, frozenset({"value"}))
    return _has(heading, _TURNOVER, _TURNOVER_STEMS) and not in_shares


def names_price(heading: str) -> bool:
    """Tell whether a heading means a price."""
    return _has(heading, _PRICE) and not mentions_volume(heading)


def seconds_in(heading: str) -> float | None:
    """Return the length of the unit of time that a heading such as "minute" names."""
    return next((unit for unit, words in _CLOCK_PARTS.items() if _folded(heading) in words), None)


def names_volume(heading: str) -> bool:
    """Tell whether a heading means volume itself, not its average, change or share."""
    if not mentions_volume(heading):
        return False
    if datastream_stock(heading):
        return True
    bare = re.sub(r"\((?:in )?units\)", "", heading, flags=re.IGNORECASE)
    return not _has(without_tickers(bare), _DERIVED)


def spells_out_volume(heading: str) -> bool:
    """Tell whether a heading names volume in a word too long to be a ticker."""
    return names_volume(heading) and _has(heading, frozenset(), _VOLUME_STEMS)


def names_other_quantity(heading: str) -> bool:
    """Tell whether a heading means a price, a return or something else that is not volume."""
    return not names_volume(heading) and (_has(heading, _NOT_VOLUME) or mentions_volume(heading))


def is_date_word(heading: str) -> bool:
    """Tell whether a heading is a word for the date and nothing else."""
    return _folded(heading) in _DATE | _DATE_STEMS


def find_year_month_day(headings: Sequence[str]) -> list[int]:
    """Return the positions of a date's three columns, or none unless all three are there."""
    found = [
        next((at for at, heading in enumerate(headings) if names(heading)), -1)
        for names in _YEAR_MONTH_DAY
    ]
    return [] if -1 in found else found


def may_name_date(heading: str) -> bool:
    """Tell whether a heading is one that dates sometimes have, such as "Index" or "time"."""
    return names_date(heading) or names_time(heading) or _has(heading, _MAYBE_DATE)


def is_heading(cell: str) -> bool:
    """Tell whether a cell is a word that only a header would hold."""
    return names_date(cell) or mentions_volume(cell) or names_ticker(cell)
