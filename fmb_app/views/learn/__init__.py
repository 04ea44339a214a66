"""Learn: how does it work?"""

from fmb_app.shell.page import Page

PAGE = Page(name="learn", title="Learn", link_parameters=("learn_*",))
