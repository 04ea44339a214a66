"""Where `fmb.plot` used to be."""

from fmb_core.present.calls import plot

__all__ = ["plot"]
