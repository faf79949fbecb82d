"""XML read piece by piece, with no entities of its own and nothing fetched."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import IO
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers import expat

from aforo._errors import RefusedError
from aforo._messages import say

_CHUNK_BYTES = 2**16


@lru_cache(maxsize=1024)
def local(name: str) -> str:
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """Without their namespaces, which writers give or omit at will. Of two alike, the first stands."""
    return {local(name): value for name, value in reversed(element.attrib.items())}


def _refuse_entity(*_: object) -> None:
    raise RefusedError(
        say("its XML declares entities, which no spreadsheet does. Save it again as .xlsx or CSV.", code="xml_entities")
    )


def elements(stream: IO[bytes], names: Collection[str]) -> Iterator[tuple[str, Element]]:
    """Each element of these names, once it is whole. It is emptied afterwards, so that memory stays small."""
    parser: XMLPullParser[Element] = XMLPullParser(["end"])
    # The tree parser has no hook for declarations, so a second one reads ahead of it as far as the root.
    prolog, opened = expat.ParserCreate(), list[str]()
    prolog.EntityDeclHandler = _refuse_entity
    prolog.StartElementHandler = lambda name, _: opened.append(name)
    try:
        while chunk := stream.read(_CHUNK_BYTES):
            if not opened:
                prolog.Parse(chunk)
            parser.feed(chunk)
            for event in parser.read_events():
                element = event[-1]
                if isinstance(element, Element) and (name := local(element.tag)) in names:
                    yield name, element
                    element.clear()
        parser.close()
    except (ParseError, expat.ExpatError) as error:
        line = error.position[0] if isinstance(error, ParseError) else error.lineno
        raise RefusedError(
            say(
                "the workbook is damaged or cut short, at line {line} of its XML. Copy it in again, or save it as .xlsx.",
                code="xml_damaged",
                line=f"{line:,}",
            )
        ) from None
