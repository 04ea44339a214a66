"""The process that the samples come from, in words and as Python."""

from dataclasses import dataclass
from functools import partial

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.server import costs, jobs
from fmb_app.server.cache import digest
from fmb_app.state.selection import Selection
from fmb_app.ui import waiting
from fmb_core.studies.replay import history_stretches


@dataclass(frozen=True, kw_only=True)
class Truth:
    """A design, and where it came from.

    Attributes
    ----------
    code
        Python that defines `design`, at any length.
    origin
        A sentence that lacks only the true values.
    upload
        The digest of the uploaded file that it rests on, if any.
    """

    design: fmb.Design
    code: str
    origin: str
    shocks: str = ""
    remark: str = ""
    upload: str = ""

    def describe(self, length: int) -> str:
        """Put the truth into words."""
        model = self.design.model
        values = [
            f"{model.describe(name).symbol} = {value:.3g}".replace("= -", "= −")
            for name, value in zip(model.parameters, self.design.parameters, strict=True)
        ]
        facts = ", ".join(filter(None, [*values, self.shocks, f"T = {length:,}"]))
        return f"{self.origin}: {facts}. {self.remark}".strip()


def known(design: fmb.Design) -> Truth:
    """Return a truth that is given by its parameters."""
    shocks = design.shocks
    kinds = {
        "exponential": "exponential shocks",
        "lognormal": f"lognormal shocks (σ = {shocks.spread:g})",
        "gamma": f"gamma shocks (standard deviation {shocks.spread:g})",
    }
    return Truth(
        design=design,
        code=f"{script.IMPORT}\n\ndesign = fmb.Design({design.parameters}, fmb.{shocks!r})",
        origin="Simulated from a known truth",
        shocks=kinds[shocks.family],
    )


def fitted(selection: Selection) -> Truth:
    """Return the model fitted to the selection, with its residuals as the shocks."""
    return Truth(
        design=fmb.Design.like(selection.fit),
        code=script.script(selection, "design = fmb.Design.like(fit)"),
        origin=f"Fitted to {selection.describe_data()}",
        shocks="shocks drawn from the residuals",
        remark="This is the idealised case, in which the model is exactly true. A replay keeps "
        "the slow swings of real volume, which the model misses.",
        upload=selection.upload,
    )


def replayed(selection: Selection) -> Truth:
    """Return a replay of the stretch of the stock's history that holds the period."""
    model, series = selection.model, selection.series
    (stretch,) = history_stretches(selection.history, series)
    task = jobs.Task(
        key=("replay", selection.upload, digest(stretch), selection.model_name),
        call=partial(fmb.Design.replay, stretch, model=model),
        seconds=costs.replaying(model),
    )
    design = waiting.run(task, "Building the replay")
    lines = [
        script.IMPORT,
        "",
        f"history = {script.history(selection)}",
        f"series = {script.series(selection)}",
        f"design = fmb.Design.replay(history, model=fmb.{model!r}, period=series)",
    ]
    years = f", {stretch.index[0].year} to {stretch.index[-1].year}" * selection.source.dated
    return Truth(
        design=design.with_length(max(len(series), model.minimum_observations)),
        code="\n".join(lines),
        origin=f"Replayed from {selection.source.name}{years}"
        f"{', calendar-adjusted' * selection.adjusted} · {selection.source.origin}. "
        f"The truth is what {model.name} estimates in the long run",
        remark="A replay keeps the slow swings of real volume, so the model is only an "
        "approximation. The fitted model is the idealised case, in which it is exact.",
        upload=selection.upload,
    )
