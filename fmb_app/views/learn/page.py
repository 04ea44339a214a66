"""The Learn page, from top to bottom."""

from fmb_app.state.selection import View
from fmb_app.ui import display
from fmb_app.views.learn import glossary, path


def render(view: View) -> None:
    """Draw the page."""
    name = path.choose()
    if name == path.GLOSSARY:
        display.heading("Glossary")
        glossary.show()
        path.buttons(name)
    else:
        display.heading(path.STEPS[name].title)
        path.show(path.STEPS[name], view.level)
