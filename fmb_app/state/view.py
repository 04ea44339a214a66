"""A page of the app, and the view of it that a link describes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

import fmb_core as fmb
from fmb_app.state.parameters import Changes, Link, Parameter
from fmb_app.state.selection import Selection
from fmb_app.state.steps import STEPS

T = TypeVar("T")

# The sidebar's controls, in groups. "stock" stands for the source, the ticker and the files too.
DATA = frozenset({"stock", "period", *(step.switch.name for step in STEPS)})
METHOD = frozenset({"preset", *(each.name for each in fields(fmb.Settings))})
CONTROLS = DATA | METHOD | {"level", "model", "drivers", "history"}


@dataclass(frozen=True, eq=False, kw_only=True)
class View:
    """All that a page shows, read from a link before anything is drawn.

    `view[PARAMETER]` is the value of any link parameter. `link` is the link after its mending,
    and reading that again gives the same view.
    """

    link: Link
    selection: Selection
    # The settings that the link's own are laid over.
    preset: fmb.Settings
    level: float
    presenter: bool
    # The sidebar's controls that act on the page.
    live: frozenset[str]
    # The parameters that the visitor has just changed.
    changed: frozenset[str] = frozenset()
    # What was changed for the visitor, in sentences, and the parts of a new link that were refused.
    notices: tuple[str, ...] = ()
    ignored: Mapping[str, str] = field(default_factory=dict)
    # Why each driver that the link asks for cannot be used here, by its link parameter.
    idle_drivers: Mapping[str, str] = field(default_factory=dict)
    # Another page that this link belongs to.
    redirect: str | None = None
    # Whether the screen is a phone's. It is no part of the link, and no export depends on it.
    narrow: bool = False

    def __getitem__(self, parameter: Parameter[T]) -> T:
        return parameter.read(self.link, self)


@dataclass(frozen=True)
class Amendment:
    """Changes that a link needs, what to tell the visitor, and any other page to open."""

    changes: Changes
    notice: str = ""
    page: str | None = None


@dataclass(frozen=True, kw_only=True)
class Page:
    """A page of the app. `name` is its URL path, its file in pages/ and its folder in views/."""

    name: str
    title: str
    # The link parameters that it reads besides the shared ones. Each may read those before it.
    parameters: Sequence[Parameter[Any]] = ()
    # Those of `CONTROLS` that act on it, or a function of the link that returns them. The others
    # keep their values in the link for other pages.
    controls: Collection[str] | Callable[[Link], Collection[str]] = CONTROLS
    # Those of them that the page draws itself, and the sidebar leaves out.
    own_controls: Collection[str] = ()
    # The observations in each fit, if that is not the period. Such a page starts its own tuning.
    fitted_length: Callable[[View], int] | None = None
    # Each looks at the view before the page's parameters are checked, and may amend its link.
    amendments: Sequence[Callable[[View], Amendment | None]] = ()

    def live_controls(self, link: Link) -> frozenset[str]:
        """Return the sidebar's controls that act on the page under this link."""
        live = frozenset(self.controls(link) if callable(self.controls) else self.controls)
        if not live <= CONTROLS:
            raise KeyError(f"The sidebar has no control {sorted(live - CONTROLS)}")
        return live
