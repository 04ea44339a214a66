"""What the router needs to know about a page."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, fields

import fmb_core as fmb

# The sidebar's controls, in groups. "stock" stands for the source, the ticker and the files too.
DATA = frozenset({"stock", "period", "calendar", "drop_zeros"})
METHOD = frozenset({"preset", *(each.name for each in fields(fmb.Settings))})
CONTROLS = DATA | METHOD | {"level", "model", "history"}


@dataclass(frozen=True)
class Page:
    """A page of the app. `name` is its URL path, its file in pages/ and its folder in views/."""

    name: str
    title: str
    # Those that only this page uses; "lab_*" stands for every name that begins so.
    # docs/pages.md describes them, and a released name must keep working.
    link_parameters: tuple[str, ...]
    # Those of `CONTROLS` that act on it, or a function that reads the link and returns them.
    # The sidebar hides the rest, and their values stay in the link for other pages.
    controls: Collection[str] | Callable[[], Collection[str]] = CONTROLS

    def live_controls(self) -> frozenset[str]:
        """Return the sidebar's controls that act on the page as it now is."""
        live = frozenset(self.controls() if callable(self.controls) else self.controls)
        if not live <= CONTROLS:
            raise KeyError(f"The sidebar has no control {sorted(live - CONTROLS)}")
        return live
