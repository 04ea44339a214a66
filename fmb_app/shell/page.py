"""What the router needs to know about a page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Page:
    """A page of the app.

    Attributes
    ----------
    name
        Its URL path, its file in pages/ and its folder in views/.
    link_parameters
        Those that only this page uses; "lab_*" stands for every name that begins so.
        docs/pages.md describes them, and a released name must keep working.
    """

    name: str
    title: str
    link_parameters: tuple[str, ...]
