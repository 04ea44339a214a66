"""What is being analysed: a stock, a period, a model and settings, as the calls that fit it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import fmb_core as fmb
from fmb_app.server import calls, costs, fitting
from fmb_app.server.calls import Call
from fmb_app.state import tuning
from fmb_app.state.drivers import Drivers, described_model
from fmb_app.state.parameters import applied
from fmb_app.state.periods import WHOLE, period_dates, period_label
from fmb_app.state.steps import STEPS, DataStep
from fmb_app.state.stocks import BUILT_IN, Source, Stocks
from fmb_core.caching import cached_property
from fmb_core.data.stretches import unbroken_stretches
from fmb_core.models.catalogue import MODELS

# What a fit gains as its curves are traced: for each replicate, and besides.
_GROWTH_BYTES, _GROWTH_BYTES_A_REPLICATE = 100_000, 120


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Everything that a fit depends on. The level is not part of it, so it never causes one."""

    stock: str
    period: str
    model_name: str = next(iter(MODELS))
    settings: fmb.Settings = field(default_factory=fmb.Settings)
    # The part of the link that the data steps read.
    preparation: tuple[tuple[str, str], ...] = ()
    drivers: Drivers = field(default_factory=Drivers)
    # Whether the volume is divided by the stock's average, so that stocks compare.
    relative: bool = False
    tune: bool = False
    stocks: Stocks = field(default=BUILT_IN, compare=False, repr=False)

    def replace(self, **changes: Any) -> "Selection":
        """Return a copy with some fields changed."""
        return replace(self, **changes)

    def has(self, step: DataStep) -> bool:
        """Tell whether a data step is switched on."""
        return step.switch.read(dict(self.preparation))

    def switched(self, step: DataStep, on: bool) -> "Selection":
        """Return a copy with a data step switched on or off."""
        link = applied(dict(self.preparation), step.switch.change(on))
        return self.replace(preparation=tuple(sorted(link.items())))

    @property
    def model(self) -> fmb.Model:
        """The model that is passed to the library."""
        return MODELS[self.model_name]

    @property
    def fitted_model(self) -> fmb.Model:
        """The model of the fit, which describes its parameters."""
        if not self.drivers:
            return self.model
        market = self.drivers.market and self.stocks.short_name(self.drivers.market)
        return described_model(self.model_name, self.drivers, market)

    @property
    def fit_options(self) -> dict[str, Any]:
        """What `fit` and its like take besides the series, the model and the settings."""
        return {"drivers": self.driver_frame} if self.drivers else {}

    @property
    def name(self) -> str:
        """What the stock is called."""
        return self.stocks.short_name(self.stock)

    @property
    def title(self) -> str:
        """The stock and the period."""
        return f"{self.name}, {period_label(self.period)}"

    @cached_property
    def source(self) -> Source:
        """The stock's whole series, as it was loaded."""
        return self.stocks.load(self.stock)

    def prepared(self, before: DataStep | None = None) -> Call:
        """Return the history after the steps that are on, or after those `before` one of them."""
        history = self.source.loader
        stock, link = self.stocks.resolve(self.stock), dict(self.preparation)
        for step in STEPS[: STEPS.index(before)] if before else STEPS:
            if self.has(step):
                history = step.apply(history, stock, link)
        return history

    @cached_property
    def history(self) -> Call:
        """The whole series after every step, in the unit that is shown."""
        history = self.prepared()
        if self.relative:
            history = history.pipe(fmb.steps.relative_to_average)
        elif self.source.in_millions:
            history = history.pipe(fmb.steps.in_millions)
        return history.named("history", self.source.name)

    @cached_property
    def driver_frame(self) -> Call:
        """The drivers on the days of `history`. The market's volume takes the same data steps."""
        market = column = None
        if self.drivers.market:
            other = self.replace(stock=self.drivers.market)
            market = other.prepared().named("market", other.name)
        if self.drivers.column:
            column = self.stocks.further_column(self.stock, self.drivers.column)
        return self.drivers.call(self.history, market, column)

    @cached_property
    def dates(self) -> tuple[date, date] | None:
        """The period's first and last day; None where that is the whole history.

        The whole of a history with a gap is its longest unbroken stretch.
        """
        if self.period != WHOLE:
            return period_dates(self.period)
        stretches = unbroken_stretches(self.history.value)
        if len(stretches) <= 1:
            return None
        index = max(stretches, key=len).index
        return index[0].date(), index[-1].date()

    @cached_property
    def series(self) -> Call:
        """The observations that are fitted: the period of `history`."""
        if self.dates is None:
            return self.history
        period = "{}..{}".format(*self.dates) if self.period == WHOLE else self.period
        return calls.of(fmb.select_period, self.history, period).named("series", self._subject)

    @cached_property
    def calibration(self) -> Call:
        """The tuning for the stock's long run."""
        return tuning.calibration(self.history, self.series, self.model, self.settings)

    @cached_property
    def tuning(self) -> tuning.Tuning:
        """Where the tuning for the long run stands. Asking starts it.

        The answer is kept, so that one run of a page never mixes tuned and untuned results.
        """
        if not self.tune:
            return tuning.Tuning(state="off")
        try:
            call = self.calibration
        except fmb.FMBError:
            # The page meets the same error and shows it.
            return tuning.Tuning(state="off")
        return tuning.start(call)

    @property
    def is_tuned(self) -> bool:
        """Whether `fit` is about the long run."""
        return self.tuning.state == "ready"

    @cached_property
    def untuned_fit(self) -> Call:
        """The fit of the period by itself."""
        call = calls.of(fmb.fit, self.series, self.model, self.settings, **self.fit_options)
        call = call.run_by(fitting.resampled_fit).costing(self.cost("fit"))
        return call.named("fit", self._subject)

    @cached_property
    def tuned_fit(self) -> Call:
        """The fit about the long run."""
        call = self.calibration.method("apply", self.untuned_fit)
        return call.costing(costs.Cost(0, growth=self._growth)).named("tuned_fit", self._subject)

    @property
    def fit(self) -> Call:
        """The fit, tuned once that is ready. Use `traced` where curves or intervals are read."""
        return self.tuned_fit if self.is_tuned else self.untuned_fit

    def traced(
        self, targets: Sequence[str] = (), kind: str | None = None, *, among_many: bool = False
    ) -> Call:
        """Return the fit, with the FMB curves of these targets, or of all, quick to read.

        `among_many` counts even cheap tracing, which adds up in `waiting.gather`.
        """
        kind = kind or self.settings.kind
        cost = self.cost(kind)
        if cost.is_cheap and not among_many:
            return self.fit
        if kind != "integrated" or not targets:
            targets = list(self.fitted_model.targets)
        seconds = cost.seconds * (len(targets) if kind == "integrated" else 1)
        cost = replace(cost, seconds=seconds + self.cost("fit").seconds, growth=self._growth)
        runner = fitting.traced_tuned_fit if self.is_tuned else fitting.traced_fit
        return self.fit.run_by(runner, kind=kind, targets=list(targets)).costing(cost)

    def cost(self, work: str) -> costs.Cost:
        """Return the cost of "fit", or of some work on the fit; `costs.tracing` lists those."""
        size = self.fitted_model, self.settings, len(self.series.value)
        advice = costs.advice(*size, work)
        if work == "fit":
            return costs.Cost(costs.fitting(*size), advice, growth=self._growth)
        return costs.Cost(costs.tracing(*size, work), advice)

    @property
    def _growth(self) -> int:
        return _GROWTH_BYTES + _GROWTH_BYTES_A_REPLICATE * self.settings.replicates

    @property
    def _subject(self) -> str:
        return f"{self.source.name} {period_label(self.period)}"
