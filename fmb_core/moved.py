"""Where the old module paths used to be kept."""

from fmb_core import deprecations  # noqa: F401
