"""The XML of a Collada file: its elements by their ids, and their arrays of numbers."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ....arrays import Floats
from ....errors import MocapError
from ... import limits, numbers

AGAIN = "Export it again."


class Document:
    def __init__(self, text: str) -> None:
        self.root = _parse(text)
        if self.root.tag != "COLLADA":
            raise MocapError("this is not a Collada file. Check that it is the right file.")
        self._by_id = {(each.tag, each.get("id")): each for each in self.root.iter() if "id" in each.attrib}

    def find(self, tag: str, url: str | None) -> Element | None:
        """The element that a reference such as "#Hips" names."""
        return self._by_id.get((tag, (url or "").removeprefix("#")))

    def inputs(self, element: Element) -> dict[str, Element]:
        """The sources that an element refers to, by their meaning, such as "INPUT" or "JOINT"."""
        found = {each.get("semantic", ""): self.find("source", each.get("source")) for each in element.findall("input")}
        return {meaning: source for meaning, source in found.items() if source is not None}


def _parse(text: str) -> Element:
    def refuse(*_: object) -> None:
        raise MocapError(f"it declares XML entities, which Collada does not use. {AGAIN}")

    # Namespaces are not resolved, since exporters leave prefixes undeclared.
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler, parser.CharacterDataHandler, parser.EntityDeclHandler = builder.end, builder.data, refuse
    start = max(text.find("<"), 0)
    try:
        parser.Parse(text[start:], True)
    except (expat.ExpatError, UnicodeError):
        line = parser.ErrorLineNumber + text.count("\n", 0, start)
        raise MocapError(f"this is not a Collada file, or it is damaged or cut short at line {line}. {AGAIN}") from None
    return builder.close()


def values_of(element: Element | None, count: int | None = None) -> Floats:
    """Read an element's numbers, with NaN for unusable ones. There must be `count` of them, if that is given."""
    if element is None:
        return np.empty(0)
    words = (element.text or "").replace(",", ".").split()
    label = f"<{element.tag}> {element.get('id') or element.get('sid') or ''}".strip()[:100]
    if count not in (None, len(words)):
        raise MocapError(f"its {label} holds {len(words)} numbers, not {count}. {AGAIN}")
    try:
        values = np.array(words, float)
    except ValueError:
        try:
            values = np.array([numbers.number(word, 0) for word in words])
        except MocapError:
            raise MocapError(f"its {label} holds a word where a number should be. {AGAIN}") from None
    return np.where(np.abs(values) <= limits.MAGNITUDE, values, np.nan)


def number_of(text: str | None) -> float | None:
    """Read one number; None if there is none that is usable."""
    try:
        return numbers.finite((text or "").strip(), 0)
    except MocapError:
        return None


def names_of(source: Element | None) -> list[str]:
    """Read a source's names or references."""
    arrays = (
        [] if source is None else [each for each in source if each.tag in ("Name_array", "IDREF_array", "SIDREF_array")]
    )
    return [name for each in arrays for name in (each.text or "").split()]
