"""The page's building blocks. They make elements, never strings, so users' text can only become text."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

Content = Element | str


def tag(name: str, /, *children: Content, **attributes: str) -> Element:
    """An element. In an attribute's name, ``class_`` stands for ``class`` and ``aria_label`` for ``aria-label``."""
    element = Element(name, {key.rstrip("_").replace("_", "-"): value for key, value in attributes.items()})
    for child in children:
        if not isinstance(child, str):
            element.append(child)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + child
        else:
            element.text = (element.text or "") + child
    return element


def section(anchor: str, title: str, *children: Content) -> Element:
    return tag("section", tag("h2", title), *children, id=anchor)


def bullets(items: Iterable[str], style: str = "plain") -> Element:
    return tag("ul", *(tag("li", item) for item in items), class_=style)


def tiles(figures: dict[str, float]) -> Element:
    pairs = (tag("div", tag("dt", label), tag("dd", f"{value:,}")) for label, value in figures.items())
    return tag("dl", *pairs, class_="tiles")


def table(title: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Element]:
    """A heading and a table; nothing when there are no rows."""
    if not rows:
        return []
    head = tag("thead", tag("tr", *(tag("th", column, scope="col") for column in columns)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    frame = tag("div", tag("table", head, body), class_="table", tabindex="0", role="group", aria_label=title)
    return [tag("h3", f"{title} ({len(rows):,})"), frame]


def chart(name: str) -> Element:
    """Where report.js draws the rows of that name."""
    return tag("div", tag("noscript", "The charts need JavaScript."), data_chart=name)
