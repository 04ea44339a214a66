"""The Fast Moving-average Bootstrap (FMB), its models and its data sources."""

from fmb_core import deprecations  # noqa: F401
from fmb_core.analysis.changes import detectable_change
from fmb_core.analysis.comparisons import Changes, compare_periods, compare_stocks
from fmb_core.analysis.model_comparison import ModelComparison, compare_models
from fmb_core.analysis.paper_study import PaperStudy, paper_study
from fmb_core.analysis.sensitivity import Sensitivity, sensitivity, sweep
from fmb_core.analysis.sharpest_change import SharpestChange
from fmb_core.analysis.survey import survey
from fmb_core.analysis.survey_results import Survey
from fmb_core.analysis.timeline import Timeline, timeline
from fmb_core.data import (
    SAMPLES,
    AmbiguousFileError,
    YahooError,
    calendar_factors,
    download_volume,
    drivers_of,
    load_sample,
    read_file,
    read_volume,
    select_period,
    steps,
    summary_statistics,
)
from fmb_core.data.faults import repair
from fmb_core.data.provenance import labelled
from fmb_core.errors import DataError, EmptySetError, FitError, FitWarning, FMBError, SettingsError
from fmb_core.inference.block_bootstrap import block_bootstrap
from fmb_core.inference.curves.curve import Curve
from fmb_core.inference.curves.interval import Interval
from fmb_core.inference.diagnostics import autocorrelation, ljung_box
from fmb_core.inference.differences.difference import difference
from fmb_core.inference.fit import Fit, fit
from fmb_core.inference.regions.region import Contour, Region
from fmb_core.models.acd import ACD
from fmb_core.models.base import LikelihoodModel, Model
from fmb_core.models.custom import MomentModel
from fmb_core.models.har import HAR
from fmb_core.models.log_acd import LogACD
from fmb_core.models.multiplicative import MultiplicativeModel
from fmb_core.models.quantities import Quantity
from fmb_core.models.textbook import AR, CauchyLocation, Mean
from fmb_core.present.calls import plot, sentence, table
from fmb_core.present.drawing.chart import add_caption
from fmb_core.settings import Settings
from fmb_core.studies.calibration import Calibration, calibrate
from fmb_core.studies.designs import DESIGNS, Design, Shocks
from fmb_core.studies.live_check import CoverageCheck, check_coverage
from fmb_core.studies.results import Study
from fmb_core.studies.run import run_study, stream_study
from fmb_core.studies.trial import Method
from fmb_core.version import __version__

__all__ = [
    "ACD",
    "AR",
    "DESIGNS",
    "HAR",
    "SAMPLES",
    "AmbiguousFileError",
    "Calibration",
    "CauchyLocation",
    "Changes",
    "Contour",
    "CoverageCheck",
    "Curve",
    "DataError",
    "Design",
    "EmptySetError",
    "FMBError",
    "Fit",
    "FitError",
    "FitWarning",
    "Interval",
    "LikelihoodModel",
    "LogACD",
    "Mean",
    "Method",
    "Model",
    "ModelComparison",
    "MomentModel",
    "MultiplicativeModel",
    "PaperStudy",
    "Quantity",
    "Region",
    "Sensitivity",
    "Settings",
    "SettingsError",
    "SharpestChange",
    "Shocks",
    "Study",
    "Survey",
    "Timeline",
    "YahooError",
    "__version__",
    "add_caption",
    "autocorrelation",
    "block_bootstrap",
    "calendar_factors",
    "calibrate",
    "check_coverage",
    "compare_models",
    "compare_periods",
    "compare_stocks",
    "detectable_change",
    "difference",
    "download_volume",
    "drivers_of",
    "fit",
    "labelled",
    "ljung_box",
    "load_sample",
    "paper_study",
    "plot",
    "read_file",
    "read_volume",
    "repair",
    "run_study",
    "select_period",
    "sensitivity",
    "sentence",
    "steps",
    "stream_study",
    "summary_statistics",
    "survey",
    "sweep",
    "table",
    "timeline",
]
