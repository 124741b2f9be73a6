"""Tables for Jupyter."""

from collections.abc import Iterable, Sequence

MAX_ROWS = 40


def html_table(
    rows: Sequence[Sequence[object]],
    header: Sequence[str] = (),
    caption: str = "",
    notes: Iterable[str] = (),
) -> str:
    """A table with notes below it. A long one shows only its first and last rows."""
    from xml.etree.ElementTree import Element, SubElement, tostring

    if len(rows) > MAX_ROWS:
        rows = [*rows[: MAX_ROWS // 2], ["⋮"] * len(rows[0]), *rows[-MAX_ROWS // 2 :]]
    block = Element("div")
    table = SubElement(block, "table")
    SubElement(table, "caption").text = caption
    for part, tag, lines in (("thead", "th", [header] if header else []), ("tbody", "td", rows)):
        section = SubElement(table, part)
        for line in lines:
            row = SubElement(section, "tr")
            for cell in line:
                SubElement(row, tag, style="text-align: left").text = str(cell)
    for note in notes:
        SubElement(block, "p").text = f"Note: {note}"
    return tostring(block, encoding="unicode", method="html")
