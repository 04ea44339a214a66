"""Where volume comes from (built-in samples, files, Yahoo Finance) and what it looks like."""

from fmb_core.data.builtin import SAMPLES, Sample, load_sample
from fmb_core.data.calendar_effects import (
    CalendarEffects,
    calendar_factors,
    estimate_calendar_effects,
)
from fmb_core.data.description import Flag, describe_spacing, find_flags, summary_statistics
from fmb_core.data.drivers.dates import read_dates
from fmb_core.data.drivers.usual import drivers_of
from fmb_core.data.exchanges import EXCHANGES, suggest_exchange
from fmb_core.data.faults import Fault, find_faults, repair
from fmb_core.data.files.decisions import READ_OPTIONS, AmbiguousFileError, Decision, Reading
from fmb_core.data.files.formats.source import FILE_SUFFIXES, MAX_FILE_BYTES, data_folder_files
from fmb_core.data.files.reader import (
    list_tickers,
    read_column,
    read_file,
    read_tickers,
    read_volume,
)
from fmb_core.data.ordering import in_time_order
from fmb_core.data.periods import available_years, select_period
from fmb_core.data.prices import prices_of
from fmb_core.data.yahoo.download import PAPER_TICKERS, download_volume, search_tickers
from fmb_core.data.yahoo.results import Download, Listing, YahooError
from fmb_core.data.yahoo.store import saved_tickers

__all__ = [
    "EXCHANGES",
    "FILE_SUFFIXES",
    "MAX_FILE_BYTES",
    "PAPER_TICKERS",
    "READ_OPTIONS",
    "SAMPLES",
    "AmbiguousFileError",
    "CalendarEffects",
    "Decision",
    "Download",
    "Fault",
    "Flag",
    "Listing",
    "Reading",
    "Sample",
    "YahooError",
    "available_years",
    "calendar_factors",
    "data_folder_files",
    "describe_spacing",
    "download_volume",
    "drivers_of",
    "estimate_calendar_effects",
    "find_faults",
    "find_flags",
    "in_time_order",
    "list_tickers",
    "load_sample",
    "prices_of",
    "read_column",
    "read_dates",
    "read_file",
    "read_tickers",
    "read_volume",
    "repair",
    "saved_tickers",
    "search_tickers",
    "select_period",
    "suggest_exchange",
    "summary_statistics",
]
