"""Turns a link into a `View` and its notices. This is pure: nothing here imports Streamlit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import fmb_core as fmb
from fmb_app.server import calls
from fmb_app.state import link_table, valid_choices
from fmb_app.state.conflicts import conflicts
from fmb_app.state.drivers import FALLS, REFUSALS, Drivers, require_usable
from fmb_app.state.link_table import (
    CHOOSE_THE_STOCK,
    LEVEL,
    MODEL,
    PERIOD,
    PRESENTER,
    PRESET,
    PRESETS,
    SETTINGS,
    SOURCE,
    STOCK,
    TICKER,
    TUNE,
)
from fmb_app.state.parameters import Changes, Link, Parameter, applied
from fmb_app.state.periods import WHOLE, period_label
from fmb_app.state.selection import Selection
from fmb_app.state.steps import STEPS
from fmb_app.state.stocks import BUILT_IN, Stocks, try_load
from fmb_app.state.view import Page, View
from fmb_core.data.periods import HOW_TO_WRITE
from fmb_core.present.text import words

LONGEST_VALUE = 4000
NO_TUNING = "Tuning for the long run cannot take drivers, so it is off."


def read_link(
    link: Link,
    page: Page,
    pages: Sequence[Page],
    stocks: Stocks = BUILT_IN,
    before: Link | None = None,
) -> View:
    """Return the view of a page that a link describes, for a visitor with these stocks.

    `before` is the link that the visitor has just changed, if they have not opened a new one.
    Where two choices cannot go together, the one that they did not change gives way.
    """
    reading = _Reading(link, page, stocks, before)
    known = link_table.table(pages)
    for name, text in link.items():
        if name not in known or len(text) > LONGEST_VALUE:
            reading.refuse(name)
    reading.check(link_table.SHARED)
    view = reading.view()
    for amend in page.amendments:
        if amendment := amend(view):
            reading.amend(amendment.changes, amendment.notice)
            view = reading.view()
            if amendment.page:
                return replace(view, redirect=amendment.page)
    for parameter in page.parameters:
        reading.check([parameter], view)
        # A tab that was refused may have decided which controls are live.
        if page.live_controls(reading.link) != view.live:
            view = reading.view()
        if parameter.name not in reading.link and parameter.is_pinned(view):
            reading.pin(parameter, view)
        view = reading.told(view)
    return view


class _Reading:
    """A link while it is mended, and what the visitor must be told of that."""

    def __init__(self, link: Link, page: Page, stocks: Stocks, before: Link | None) -> None:
        self.link = dict(link)
        self.page = page
        self.stocks = stocks
        self.before = before
        self.changed: frozenset[str] = frozenset()
        if before is not None:
            self.changed = frozenset(name for name, _ in link.items() ^ before.items())
        self.live: frozenset[str] = frozenset()
        self.notices: list[str] = []
        self.ignored: dict[str, str] = {}
        self.idle_drivers: dict[str, str] = {}

    def amend(self, changes: Changes, notice: str = "") -> None:
        self.link = applied(self.link, changes)
        if notice and notice not in self.notices:
            self.notices.append(notice)

    def refuse(self, name: str) -> None:
        """Take out a value that is not valid. One that another change has outdated just goes."""
        text = self.link.pop(name)
        if self.before is None:
            self.ignored[name] = text
        elif name in self.changed:
            advice = HOW_TO_WRITE if name == PERIOD.name else "The help says what can."
            notice = f"“{text[:40]}” cannot be used there, so nothing has changed. {advice}"
            self.amend({name: self.before.get(name)}, notice)

    def check(self, parameters: Iterable[Parameter[Any]], view: View | None = None) -> None:
        for each in parameters:
            if not self._is_valid(each, view):
                self.refuse(each.name)
            if not self._is_valid(each, view):
                del self.link[each.name]

    def pin(self, parameter: Parameter[Any], view: View) -> None:
        text = parameter.write(parameter.default(view))
        self.amend({parameter.name: text})
        # A default may be longer than a link can hold.
        if len(text) > LONGEST_VALUE or not self._is_valid(parameter, view):
            del self.link[parameter.name]

    def view(self) -> View:
        """Mend what the pages share, and return the view."""
        self.live = self.page.live_controls(self.link)
        selection = self._with_drivers(self._with_steps(self._with_period(self._stock())))
        if selection.drivers and TUNE.read(self.link) and TUNE.name in self.live:
            self.amend(TUNE.change(False), NO_TUNING)
        level = float(LEVEL.read(self.link))
        preset = PRESETS[PRESET.read(self.link)]
        if not selection.model.has_mean_moment:
            preset = preset.replace(moments="scores")
        selection = selection.replace(
            settings=self._settings(selection, preset, level),
            tune=TUNE.read(self.link) and TUNE.name in self.live,
        )
        view = View(
            link=self.link,
            selection=selection,
            preset=preset,
            level=level,
            presenter=PRESENTER.read(self.link),
            live=self.live,
            changed=self.changed,
            idle_drivers=self.idle_drivers,
        )
        return self.told(view)

    def told(self, view: View) -> View:
        """Return a view with the link and the notices as they now are."""
        return replace(
            view, link=dict(self.link), notices=tuple(self.notices), ignored=dict(self.ignored)
        )

    def _is_valid(self, parameter: Parameter[Any], view: View | None) -> bool:
        try:
            if parameter.name in self.link:
                parameter.parse(self.link[parameter.name], view)
        except ValueError:
            return False
        return True

    def _stock(self) -> str:
        source = SOURCE.read(self.link)
        if source != "builtin":
            return f"yahoo:{TICKER.read(self.link)}" if source == "yahoo" else source
        wanted = STOCK.read(self.link)
        if "stock" not in self.live:
            return wanted
        if self.stocks.is_offered(stock := self.stocks.resolve(wanted)):
            return stock
        if self.before is None:
            self.refuse(STOCK.name)
        else:
            notice = f"There is no stock “{wanted[:40]}” here, so this is {STOCK.default()}."
            self.amend({STOCK.name: None}, notice)
        return STOCK.default()

    def _with_period(self, stock: str) -> Selection:
        """Return the stock and period. A period gives way to a new stock that lacks it."""
        selection = Selection(
            stock=stock,
            period=PERIOD.read(self.link),
            model_name=MODEL.read(self.link),
            stocks=self.stocks,
        )
        source = try_load(self.stocks, stock) if "period" in self.live else None
        if source is None:
            return selection
        if not source.dated:
            return selection.replace(period=WHOLE)
        if PERIOD.name not in self.link:
            return selection.replace(period=valid_choices.default_period(source))
        is_new = any(each.name in self.changed for each in CHOOSE_THE_STOCK)
        if not is_new or valid_choices.length(selection):
            return selection
        instead = valid_choices.nearest_year(selection) or WHOLE
        if instead != selection.period:
            shown = "the whole series" if instead == WHOLE else instead
            reason = f"{source.name} has too little data for {period_label(selection.period)}"
            self.amend({PERIOD.name: instead}, f"{reason}, so this is {shown}.")
        return selection.replace(period=instead)

    def _with_steps(self, plain: Selection) -> Selection:
        """Add the data steps. One that cannot be taken on the stock in view is withdrawn."""
        selection = plain.replace(preparation=self._preparation())
        if not selection.preparation or "period" not in self.live:
            return selection
        if not valid_choices.length(plain):
            return selection
        stock = self.stocks.resolve(plain.stock)
        for step in filter(selection.has, STEPS):
            try:
                _ = step.apply(selection.prepared(before=step), stock, self.link).value
            except fmb.DataError as error:
                self.amend(step.withdrawal(stock, self.link), f"{step.refusal} {error}")
                return self._with_steps(plain)
        return selection

    def _with_drivers(self, selection: Selection) -> Selection:
        """Add each driver that can be used. The others stay in the link, for another period."""
        asked = Drivers.read(self.link) if "drivers" in self.live else Drivers()
        self.idle_drivers = {}
        for name in asked:
            if name == FALLS.name and not selection.drivers.move:
                continue
            more = selection.replace(drivers=selection.drivers.adding(name, asked))
            try:
                self._require_drivers(more)
            except fmb.FMBError as error:
                self.idle_drivers[name] = str(error)
                self.amend({}, f"{REFUSALS[name]} {error}")
            else:
                selection = more
        return selection

    def _require_drivers(self, selection: Selection) -> None:
        """Try the drivers on as much as the page takes from the sidebar."""
        _ = selection.fitted_model
        if selection.drivers.market:
            self.stocks.load(selection.drivers.market)
        if "stock" not in self.live or not try_load(self.stocks, selection.stock):
            return
        frame = selection.driver_frame
        # On a page of windows, one that a driver lacks must not take the driver from the rest.
        fits_the_period = "period" in self.live and self.page.fitted_length is None
        if fits_the_period and valid_choices.length(selection):
            frame = calls.of(require_usable, selection.series, selection.model, frame)
        _ = frame.value

    def _preparation(self) -> tuple[tuple[str, str], ...]:
        names = [
            each.name
            for step in STEPS
            if step.switch.name in self.live
            for each in (step.switch, *step.options)
        ]
        return tuple(sorted((name, self.link[name]) for name in names if name in self.link))

    def _settings(self, selection: Selection, preset: fmb.Settings, level: float) -> fmb.Settings:
        """Return the link's settings, made to suit each other, the model and the period.

        The link follows where a control is live. Another page may still have a use for the rest.
        """
        defaults = vars(preset)
        values = {
            name: each.parse(self.link[name]) if name in self.link else defaults[name]
            for name, each in SETTINGS.items()
        }
        length = valid_choices.length(selection) if "period" in self.live else None
        # What the link does not record must not depend on the order of the visitor's changes.
        changed = self.changed if "replicates" in self.live else frozenset()
        for conflict in conflicts(values, selection, level, length, changed):
            is_live = not self.live.isdisjoint(conflict.remedies)
            name = min(conflict.remedies, key=lambda each: is_live and each in self.changed)
            value = values[name] = conflict.remedies[name]
            if is_live:
                text = None if value == defaults[name] else SETTINGS[name].write(value)
                now = f"“{words.SETTINGS[name]}” is now: {words.setting(name, value)}."
                self.amend({name: text}, f"{conflict.reason} {now}")
        return preset.replace(**values)
