"""Small helpers for the charts that the page holds as SVG. Colours come from classes, as its policy bars styles."""

from xml.etree.ElementTree import Element

from extraboard.core.formats.report.markup import Content, tag


def shape(name: str, style: str, *children: Content, **numbers: float) -> Element:
    return tag(name, *children, class_=style, **{key: f"{round(value, 1):g}" for key, value in numbers.items()})


def label(text: str, x: float, y: float, align: str = "middle") -> Element:
    return shape("text", align, text, x=x, y=y)


def drawing(title: str, width: float, height: float, *children: Element, style: str = "") -> Element:
    size = {"width": f"{width:.0f}", "height": f"{height:.0f}", "viewBox": f"0 0 {width:.0f} {height:.0f}"}
    return tag("svg", *children, class_=f"drawing {style}".strip(), role="img", aria_label=title, **size)


def legend(**words: str) -> Element:
    """Each style with what it stands for."""
    return tag("ul", *(tag("li", tag("i", class_=style), text) for style, text in words.items()), class_="key")
