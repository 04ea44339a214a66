"""Learn: how does it work?"""

from fmb_app import display
from fmb_app.learn import glossary, path
from fmb_app.navigation import run_page
from fmb_app.selection import View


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


run_page(render)
