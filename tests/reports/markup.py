"""Reads a page or a chart back, as a browser would."""

from dataclasses import dataclass, field
from html.parser import HTMLParser

_VOID = {"meta", "br"}


@dataclass
class Node:
    tag: str
    attributes: dict
    children: list = field(default_factory=list)

    def descendants(self):
        for child in self.children:
            if isinstance(child, Node):
                yield child
                yield from child.descendants()

    def all(self, selector):
        """`tag`, `.class`, `tag.class` or `#id`."""
        if selector.startswith("#"):
            return [node for node in self.descendants() if node.attributes.get("id") == selector[1:]]
        tag, *classes = selector.split(".")
        return [
            node
            for node in self.descendants()
            if tag in ("", node.tag) and set(classes) <= set(node.attributes.get("class", "").split())
        ]

    def one(self, selector):
        (node,) = self.all(selector)
        return node

    @property
    def text(self):
        return " ".join(" ".join(getattr(child, "text", child) for child in self.children).split())

    @property
    def points(self):
        return [tuple(map(float, point.split(","))) for point in self.attributes["points"].split()]

    @property
    def x(self):
        """Of a marker, an upright line, or an arrow's tip."""
        return float(self.attributes["cx"]) if self.tag == "circle" else self.points[0][0]

    @property
    def span(self):
        left = float(self.attributes["x"])
        return left, left + float(self.attributes["width"])


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Node("", {})]

    def handle_starttag(self, tag, attrs):
        node = Node(tag, dict(attrs))
        self.open[-1].children.append(node)
        if tag not in _VOID:
            self.open.append(node)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def read(markup):
    reader = _Reader()
    reader.feed(str(markup))
    (root,) = reader.open
    return root
