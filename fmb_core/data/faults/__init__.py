"""Faults of a series, which make its days incomparable, and their repair.

A series carries what is known of it in `attrs`, which slicing, arithmetic and pickling keep:

- "splits": candidates from its source, each (first day, new shares per old one, basis);
- "history": what `with_faults` saw, so that a period knows the faults of the whole;
- "repairs": a sentence on each thing that `repair` did.
"""

from fmb_core.data.faults.fault import Fault, FaultKind
from fmb_core.data.faults.history import find_faults, with_faults
from fmb_core.data.faults.record import repairs_in
from fmb_core.data.faults.repairs import repair

__all__ = ["Fault", "FaultKind", "find_faults", "repair", "repairs_in", "with_faults"]
