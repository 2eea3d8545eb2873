"""Parse XML that anyone may have written."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ecolib.errors import InputError

MAX_TAGS = 5_000_000  # a dense 1,000-group model has fewer; a parsed tag takes about 100 bytes


def parse(file: Path, data: bytes, root: str, kind: str) -> Element:
    """The document's root, which must have the tag `root`. `kind` names the format expected."""
    if data.count(b"<") - data.count(b"</") > MAX_TAGS:
        raise InputError(f"{file} is over the limit of {MAX_TAGS:,} XML elements.")
    try:
        element: Element = fromstring(data, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{file} declares a document type or XML entities. {kind} never does, and they can "
            "be used to attack a computer, so the file was not read."
        ) from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(
            f"{file} is cut short, is not XML, or was saved in another encoding than it declares "
            f"({error}). Export or download it again."
        ) from None
    if element.tag.lower() != root.lower():
        raise InputError(
            f"{file} starts with <{element.tag:.40}>. {kind} starts with <{root}>. "
            "Check that it is the file you meant, and has the right suffix."
        )
    return element
