"""Where volume comes from (built-in samples, files, Yahoo Finance) and what it looks like."""

from fmb_core.data.builtin import SAMPLES, Sample, load_sample
from fmb_core.data.description import describe_spacing, summary_statistics
from fmb_core.data.flags import Flag, find_flags
from fmb_core.data.folder import FILE_SUFFIXES, data_folder_files
from fmb_core.data.periods import available_years, select_period

__all__ = [
    "FILE_SUFFIXES",
    "SAMPLES",
    "Flag",
    "Sample",
    "available_years",
    "data_folder_files",
    "describe_spacing",
    "find_flags",
    "load_sample",
    "select_period",
    "summary_statistics",
]
