"""The Learn page: the order of the steps, and the frame that shows one."""

from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from fmb_app.state import link
from fmb_app.state.selection import View
from fmb_app.ui import controls, display, problems
from fmb_app.views.learn import (
    curve,
    glossary,
    inversion,
    linked_step,
    method,
    model,
    skewness,
    slices,
    speed,
    truth,
)
from fmb_app.views.learn.step import Inputs, Step, real_series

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
GLOSSARY = "glossary"
# Every step and stage, in the order in which Next visits them.
SCREENS = [(name, stage) for name, step in STEPS.items() for stage in step.stages or [""]]
STYLE = Path(__file__).with_name("style.css").read_text("utf-8")
# Streamlit keeps the scroll position. The step's name makes each script new, so that it runs once.
TO_TOP = "<script>/* {} */ document.querySelector('[data-testid=stMain]').scrollTo(0, 0)</script>"
_switch = partial(controls.switch, help="Each has its own link.", label_visibility="collapsed")


def render(view: View) -> None:
    """Draw the page. A presenter's screen has no side matter."""
    st.html(f"<style>{STYLE}</style>")
    name = _navigation(view.presenter)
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
        text.markdown(step.text)
        text.info(f"**Try this.** {step.try_this}", icon=":material/touch_app:")
        if step.formulas:
            with text.expander("The formula", icon=":material/function:"):
                for formula in step.formulas:
                    st.latex(formula)
                st.caption(step.symbols)
    with figure, problems.shown():
        _show(step, view)


def _show(step: Step, view: View) -> None:
    row, stage = st.container(horizontal=True, vertical_alignment="bottom", gap="medium"), ""
    if step.stages:
        with row:
            stage = _switch(step.stage_key, "Stage", step.stages)
    with st.container():
        scene = step.draw(Inputs(row, view.level, stage))
        display.sentence(scene.sentence)
    scene.chart.layout["showlegend"] = True
    display.describe(data=scene.source)
    display.chart(scene.chart)
    if view.presenter:
        display.note("Simulated" if scene.source.startswith("Simulated") else real_series().title)
    else:
        display.note(f"{scene.source}.")


def _navigation(presenter: bool) -> str:
    """Draw the steps, Back and Next, and return the open step's name."""
    if linked_step() == "curve":
        link.respell("learn_step", "curve")
    tabs = {name: f"{i}" if presenter else STEPS[name].tab for i, name in enumerate(STEPS, 1)}
    with st.container(horizontal=True, gap="xsmall", key="steps"):
        name = _switch("learn_step", "Step", tabs | {GLOSSARY: "Glossary"}, then=_name_step)
        _button("Back", -1, "Or press PageUp, or the left arrow.", disabled=_position() == 0)
        if name != GLOSSARY:
            _button("Next", 1, "Or press PageDown, or the right arrow.", type="primary")
        else:
            st.page_link("pages/coverage_lab.py", label="Coverage lab", icon=":material/science:")
    return name


def _button(label: str, by: int, hint: str, **look: Any) -> None:
    """Draw Back or Next. shell/browser.js presses them by their keys."""
    st.button(label, key=f"step-{label.lower()}", on_click=_move, args=(by,), help=hint, **look)


def _name_step() -> None:
    """Name even the first step in the link, or it could pass for a released link to the curve."""
    link.put("learn_step", st.session_state["learn_step"])


def _position() -> int:
    name = linked_step()
    if name not in STEPS:
        return len(SCREENS)
    screen = name, link.values().get(STEPS[name].stage_key, "")
    return SCREENS.index(screen) if screen in SCREENS else [each for each, _ in SCREENS].index(name)


def _move(by: int) -> None:
    """Go to the next or the previous screen. After the last, a class goes on to the lab."""
    position = max(_position() + by, 0)
    for step in STEPS.values():
        link.put(step.stage_key, None)
    if position < len(SCREENS):
        name, stage = SCREENS[position]
        link.update({"learn_step": name, STEPS[name].stage_key: stage or None})
    elif display.presenting():
        link.update({}, page="coverage_lab")
    else:
        link.put("learn_step", GLOSSARY)
