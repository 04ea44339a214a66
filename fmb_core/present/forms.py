"""How a topic declares the charts, tables and sentences that its results have."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from fmb_core.errors import SettingsError
from fmb_core.present.drawing.chart import Chart
from fmb_core.present.text.tables import Table

LEVEL = 0.95
CANNOT_SHOW = (
    "Pass a result, such as a fit, a curve, a region, a survey or a study, or a mapping of labels "
    'to fits or curves, such as {"2005": first, "2008": second}.'
)


@dataclass(frozen=True, eq=False)
class Forms:
    """What one module can make of one type of result. Several modules may add to a type.

    Each function takes the result, and by name whichever it has of `parameter`, `level`, `form`
    and its own options. The first form that a type is given is its default.

    Attributes
    ----------
    kind, name
        The type, or a union of types, and what an error calls it, such as "a fit".
    charts, tables, sentences
        The function that makes each form. A chart or a table may set facts of its own, which
        replace the result's; an empty one removes it.
    facts
        What a result is of. Without it, that is read from the fits and series that it holds.
    accepts
        Narrows `kind`, as to the mappings that hold changes.
    """

    kind: Any
    name: str
    charts: Mapping[str, Callable[..., Chart]] = field(default_factory=dict)
    tables: Mapping[str, Callable[..., Table]] = field(default_factory=dict)
    sentences: Mapping[str, Callable[..., str]] = field(default_factory=dict)
    facts: Callable[[Any], dict[str, str]] | None = None
    accepts: Callable[[Any], bool] | None = None

    def serves(self, thing: object) -> bool:
        """Tell whether these forms are for this result."""
        return isinstance(thing, self.kind) and (self.accepts is None or self.accepts(thing))


def require_all(things: Collection[object], kind: Any) -> None:
    """Refuse a collection that is empty, or holds anything of another kind."""
    if not things or not all(isinstance(each, kind) for each in things):
        raise SettingsError(CANNOT_SHOW)
