"""The models that the app offers, by their name in a link. The first is the default."""

from fmb_core.models.acd import ACD
from fmb_core.models.base import Model
from fmb_core.models.har import HAR
from fmb_core.models.log_acd import LogACD
from fmb_core.models.textbook import AR, CauchyLocation, Mean

MODELS: dict[str, Model] = {
    "acd11": ACD(1, 1),
    "logacd": LogACD(),
    "har": HAR(),
    "acd10": ACD(1, 0),
    "acd20": ACD(2, 0),
    "acd21": ACD(2, 1),
    "acd12": ACD(1, 2),
    "acd22": ACD(2, 2),
    "acd50": ACD(5, 0),
    "ar1": AR(1, intercept=True),
    "ar2": AR(2, intercept=True),
    "mean": Mean(),
    "cauchy": CauchyLocation(),
}
