"""The order of the steps, and the frame that shows one."""

from typing import Literal

import streamlit as st

from fmb_app.state import link
from fmb_app.ui import controls, display, problems
from fmb_app.views.learn import curve, inversion, method, model, skewness, slices, speed
from fmb_app.views.learn.step import Step

STEPS = {
    module.STEP.name: module.STEP
    for module in (curve, model, method, skewness, inversion, slices, speed)
}
GLOSSARY = "glossary"
TABS = {name: f"{i} {step.tab}" for i, (name, step) in enumerate(STEPS.items(), start=1)}
TABS[GLOSSARY] = "Glossary"
# Streamlit's columns only stack on a phone; on a projector the figure needs the whole width too.
STYLE = """<style>
.st-key-lesson { padding-top: 0.6rem; }
.st-key-lesson [data-testid="stHorizontalBlock"] { row-gap: 0.4rem; }
div:has(> .st-key-to-top) { display: none; }
.st-key-lesson [data-testid="stColumn"]:first-child { min-width: min(100%, 620px); }
.st-key-lesson [data-testid="stColumn"]:last-child { min-width: min(100%, 280px); }
.st-key-lesson .katex-display { overflow: auto hidden; margin: 0.2rem 0; }
[class*="st-key-glossary"] [data-testid="stMarkdownContainer"] { columns: 19rem; column-gap: 2rem; }
[class*="st-key-glossary"] p { break-inside: avoid; }
[class*="st-key-glossary"] { padding-bottom: 1rem; }
</style>"""
# Next lies below the figure on a small screen, and Streamlit keeps the scroll position. The step's
# name makes each script a new one, so that it runs once.
TO_TOP = "<script>/* {} */ document.querySelector('[data-testid=stMain]').scrollTo(0, 0)</script>"


def choose() -> str:
    """Draw the row of steps, and return the name of the open one."""
    st.html(STYLE)
    name = controls.switch(
        "learn_step",
        "Step",
        TABS,
        help="Each step has a link of its own in the address bar.",
        label_visibility="collapsed",
    )
    with st.container(key="to-top"):
        st.html(TO_TOP.format(name), unsafe_allow_javascript=True)
    return name


def show(step: Step, level: float) -> None:
    """Show a step: its controls and figure, and beside them its words."""
    with st.container(key="lesson"):
        figure, text = st.columns([2, 1], gap="medium")
    # The words come first, so that they can be read while the figure is computed.
    with text:
        st.markdown(step.text)
        st.info(f"**Try this.** {step.try_this}", icon=":material/touch_app:")
        with st.expander("The formula", icon=":material/function:"):
            for formula in step.formulas:
                st.latex(formula)
            st.caption(step.symbols)
        buttons(step.name)
    with figure, problems.shown():
        row, waiting = st.container(horizontal=True, gap="medium"), st.container()
        with waiting:
            scene = step.draw(row, level)
            display.sentence(scene.sentence)
        display.chart(scene.chart)
        display.note(f"{scene.source}.")


def buttons(name: str) -> None:
    """Draw the way back and the way on."""
    names = list(TABS)
    position = names.index(name)
    with st.container(horizontal=True):
        if position:
            _go(names[position - 1], "Back", "secondary")
        if name == GLOSSARY:
            st.page_link(
                "pages/coverage_lab.py", label="On to the Coverage lab", icon=":material/science:"
            )
        else:
            _go(names[position + 1], "Next", "primary")


def _go(name: str, label: str, look: Literal["primary", "secondary"]) -> None:
    title = STEPS[name].title if name in STEPS else TABS[name]
    st.button(
        label,
        key=f"step-{label.lower()}",
        on_click=link.put,
        args=("learn_step", name),
        type=look,
        help=f"Go to “{title}”.",
    )
