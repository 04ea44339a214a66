"""The process that the samples come from, in words and as Python."""

from dataclasses import dataclass
from functools import partial

import fmb_core as fmb
from fmb_app.export import script
from fmb_app.server import costs, jobs
from fmb_app.server.cache import digest
from fmb_app.state.selection import Selection
from fmb_app.ui import waiting
from fmb_app.views.coverage_lab.plan import Plan
from fmb_core.studies.designs import Question
from fmb_core.studies.replay import history_stretches

# The populations in which no model is true, each with its name and what it does.
INEXACT = {
    "long_memory": ("Long memory", "volume whose dependence fades very slowly"),
    "two_regimes": ("Two regimes", "volume that switches between two levels about twice a year"),
    "level_shifts": ("Level shifts", "typical volume whose level jumps about once in two years"),
}
TRUTHS: dict[Question, str] = {"period": "This period", "long_run": "The long run"}


@dataclass(frozen=True, kw_only=True)
class Population:
    """A design, and where it came from."""

    design: fmb.Design
    # Python that defines `design`, at any length and for either truth.
    code: str
    # The population in words.
    origin: str
    # Whether the model is true in it.
    exact: bool = True
    # The stock that it rests on, if any.
    selection: Selection | None = None

    def facts(self) -> dict[str, str]:
        """Name the population and the truth, for the page and its captions."""
        design, model = self.design, self.design.model
        values = ", ".join(
            f"{model.describe(name).symbol} = {value:.3g}".replace("= -", "= −")
            for name, value in zip(model.parameters, design.parameters, strict=True)
        )
        truth = values if self.exact else f"the {model.name} that fits the long run best, {values}"
        if design.question == "period":
            truth = f"the {model.name} that fits each period best"
        return {"population": f"{self.origin}; T = {design.length:,}", "truth": truth}

    def script(self, plan: Plan, level: float, samples: int) -> str:
        """Return a script that runs this many samples of a plan."""
        design, methods = self.design, []
        for each in plan.methods:
            extras = {"kind": each.kind, "approximation": each.approximation}
            rest = "".join(f", {name}={value!r}" for name, value in extras.items() if value)
            head = f"{each.label!r}, {each.parameter!r}, {each.test!r}"
            methods.append(f"    fmb.Method({head}, {script.settings_call(each.settings)}{rest}),")
        lines = [
            self.code,
            f"design = design.with_length({design.length}).with_truth({design.question!r})",
            *("methods = [", *methods, "]"),
            f"study = fmb.run_study(design, methods, levels=[{level}], samples={samples}, "
            f"seed={plan.seed})",
            "print(study.table().to_string())",
        ]
        return "\n".join(lines)


def known(design: fmb.Design) -> Population:
    """Return a population that is given by its parameters."""
    shocks = design.shocks
    kinds = {
        "exponential": "exponential shocks",
        "lognormal": f"lognormal shocks (σ = {shocks.spread:g})",
        "gamma": f"gamma shocks (standard deviation {shocks.spread:g})",
    }
    return Population(
        design=design,
        code=f"{script.IMPORT}\n\ndesign = fmb.Design({design.parameters}, fmb.{shocks!r})",
        origin=f"{design.model.name} with {kinds[shocks.family]}",
    )


def inexact(name: str, model: fmb.Model) -> Population:
    """Return one of `INEXACT`."""
    task = jobs.Task(
        key=("population", name, model),
        call=partial(fmb.Design.population, name, model=model),
        seconds=costs.replaying(model),
    )
    return Population(
        design=waiting.run(task, "Building the population"),
        code=f"{script.IMPORT}\n\ndesign = fmb.Design.population({name!r}, model=fmb.{model!r})",
        origin=INEXACT[name][1],
        exact=False,
    )


def fitted(selection: Selection) -> Population:
    """Return the model fitted to the selection, with its residuals as the shocks."""
    return Population(
        design=fmb.Design.like(selection.fit),
        code=script.script(selection, "design = fmb.Design.like(fit)"),
        origin=f"the idealised case, an exactly true {selection.model.name} with its residuals as "
        f"shocks, fitted to {selection.describe_data()}",
        selection=selection,
    )


def replayed(selection: Selection) -> Population:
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
    return Population(
        design=design.with_length(max(len(series), model.minimum_observations)),
        code="\n".join(lines),
        origin=f"a replay of {selection.source.name}{years}, with the slow swings that the model "
        f"misses{', calendar-adjusted' * selection.adjusted} · {selection.source.origin}",
        exact=False,
        selection=selection,
    )
