"""The Learn page: the order of the steps, and the frame that shows one."""

from pathlib import Path
from typing import Any

import streamlit as st

from fmb_app.server import jobs
from fmb_app.state import link
from fmb_app.state.link_table import PRESENTER
from fmb_app.state.parameters import Changes, Link
from fmb_app.state.view import View
from fmb_app.ui import controls, display, problems, waiting
from fmb_app.views.learn import (
    curve,
    glossary,
    inversion,
    method,
    model,
    skewness,
    slices,
    speed,
    truth,
)
from fmb_app.views.learn.parameters import GLOSSARY, REAL, STAGES, STEP, first_step
from fmb_app.views.learn.step import Scene, Step

STEPS = {
    "volume": model.VOLUME,
    "model": model.STEP,
    "curve": curve.STEP,
    "method": method.STEP,
    "skewness": skewness.STEP,
    "inversion": inversion.STEP,
    "slice": slices.STEP,
    "truth": truth.STEP,
    "speed": speed.STEP,
}
# Every step and stage, in the order in which Next visits them.
SCREENS = [
    (name, stage)
    for name, step in STEPS.items()
    for stage in (step.stages.options() if step.stages else [""])
]
STYLE = Path(__file__).with_name("style.css").read_text("utf-8")
# Streamlit keeps the scroll position. The step's name makes each script new, so that it runs once.
TO_TOP = "<script>/* {} */ document.querySelector('[data-testid=stMain]').scrollTo(0, 0)</script>"
# Two fit side by side on a phone.
SLIDER_WIDTH = 165
HINT = "Each has its own link."


def render(view: View) -> None:
    """Draw the page. A presenter's screen has no side matter."""
    st.html(f"<style>{STYLE}</style>")
    name = view[STEP]
    _navigation(view)
    with st.container(key="to-top"):
        st.html(TO_TOP.format(name), unsafe_allow_javascript=True)
    if name == GLOSSARY:
        display.heading("Glossary")
        glossary.show()
        return
    step = STEPS[name]
    display.heading(step.title)
    figure = st.container(key="lesson")
    if not view.presenter:
        figure, text = figure.columns([2, 1], gap="medium")
        # The words come first, so that they can be read while the figure is computed.
        with text:
            _explain(step)
    with figure, problems.shown():
        _show(step, view)
    _prepare_next(view)


def _explain(step: Step) -> None:
    st.markdown(step.text)
    st.info(f"**Try this.** {step.try_this}", icon=":material/touch_app:")
    if step.formulas:
        with st.expander("The formula", icon=":material/function:"):
            for formula in step.formulas:
                st.latex(formula)
            st.caption(step.symbols)


def _show(step: Step, view: View) -> None:
    above, picture, below = st.container(), st.container(), st.container()
    # On a phone the controls would push the picture off the first screen.
    with below if view.narrow else above:
        _controls(step, view)
    with picture:
        scene: Scene = waiting.result(step.scene(view), "Simulating")
        display.sentence(scene.sentence)
        display.illustration(scene.chart, fills=view.narrow)
    if view.presenter:
        display.note(REAL.title if scene.is_real else "Simulated")
    else:
        data = display.describe_data(REAL) if scene.is_real else ""
        display.note(" ".join(f"{each}." for each in (data, scene.source) if each))


def _controls(step: Step, view: View) -> None:
    stage = view[step.stages] if step.stages else ""
    with st.container(horizontal=True, vertical_alignment="bottom", gap="small"):
        if step.stages:
            controls.switch(view, step.stages, "Stage", help=HINT, label_visibility="collapsed")
        for each in step.sliders:
            look = {"format": "%g", "width": SLIDER_WIDTH, "disabled": stage == each.idle_at}
            controls.slider(view, each.parameter, each.label, each.step, help=each.hint, **look)


def _prepare_next(view: View) -> None:
    """Start the next step's simulation while this one is read, if the server has time."""
    names = list(STEPS)
    for name in names[names.index(view[STEP]) + 1 :][:1]:
        for call in STEPS[name].scene(view).earlier:
            is_slow = call.cost and not call.cost.is_cheap
            if is_slow and not waiting.is_ready(call) and not jobs.is_busy():
                waiting.job(call)


def _navigation(view: View) -> None:
    """Draw the steps, Back and Next."""
    with st.container(horizontal=True, gap="xsmall", key="steps"):
        look: dict[str, Any] = {"help": HINT, "label_visibility": "collapsed"}
        if view.narrow:
            controls.choice(view, STEP, "Step", width=140, filter_mode=None, **look)
        else:
            labels = dict(STEP.options())
            if view.presenter:
                labels |= {name: str(number) for number, name in enumerate(STEPS, 1)}
            controls.switch(view, STEP, "Step", options=labels, **look)
        is_first = _position(view.link) == 0
        _button(view, "Back", -1, "Or press PageUp, or the left arrow.", disabled=is_first)
        if view[STEP] != GLOSSARY:
            _button(view, "Next", 1, "Or press PageDown, or the right arrow.", type="primary")
        else:
            st.page_link("pages/coverage_lab.py", label="Coverage lab", icon=":material/science:")


def _button(view: View, label: str, by: int, hint: str, **look: Any) -> None:
    """Draw Back or Next. shell/browser.js presses them by their keys."""
    # On a touch screen a hint would stay open over the lesson after each tap.
    look["help"] = None if view.narrow else hint
    st.button(label, key=f"step-{label.lower()}", on_click=_move, args=(by,), **look)


def _position(values: Link) -> int:
    name = values.get(STEP.name, first_step(values))
    if name not in STEPS:
        return len(SCREENS)
    stages = STEPS[name].stages
    return SCREENS.index((name, stages.read(values) if stages else ""))


def _move(by: int) -> None:
    """Go to the next or the previous screen. After the last, a class goes on to the lab."""
    values = link.values()
    position = max(_position(values) + by, 0)
    if position < len(SCREENS):
        link.update(_opening(*SCREENS[position]))
    elif PRESENTER.read(values):
        link.update({}, page="coverage_lab")
    else:
        link.update(_opening(GLOSSARY, ""))


def _opening(name: str, stage: str) -> Changes:
    """Return the changes to a link that open one screen."""
    changes: dict[str, str | None] = dict.fromkeys(each.name for each in STAGES)
    changes[STEP.name] = name
    if name in STEPS and (stages := STEPS[name].stages):
        changes |= stages.change(stage)
    return changes
