"""Anchors in the pages, and links to them from words such as "exercise 2" and "Fig. 5"."""

import re
from collections.abc import Iterator, Mapping
from copy import copy
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup, Tag

PAPER = "https://arxiv.org/abs/2504.01186"

_LABEL = re.compile(r"(Exercise|Theorem|Fig)\.? (\d+)")
_EQUATIONS = re.compile(r"equations? \((\d+)\)(?: (?:to|and) \((\d+)\))?", re.I)
_NUMBERED_FORMULA = re.compile(r"\\text\{\((\d+)\)\}|\\tag\{(\d+)\}")
_MENTION = re.compile(
    r"""(?P<formula> \$\$.*?\$\$ | \$.*?\$ )
    | (?P<paper> arXiv:2504\.01186 )
    | \b(?P<kind> notebook | exercise | theorem | (?:live\s)?fig )s?\.?\s(?P<number> \d+ )\b
      (?: \sto\s\d+\b )?
    | (?<![\w)]) \( (?P<equation> \d+ ) \)""",
    re.I | re.S | re.X,
)
# Whose exercise is meant: "exercise 2 of notebook 4", or "notebook 4, exercise 2".
_OWNER_AFTER = re.compile(r" (?:of|in) (?:notebook (\d+)|the (last|previous|next) notebook)", re.I)
_OWNER_BEFORE = re.compile(r"notebook (\d+)(?:,|['’]s) $", re.I)
_BLOCKS = ["p", "li", "td"]
_NEVER_LINKED = {"pre", "code", "summary", "figure"}


def slug(text: str) -> str:
    """The same for a heading and for Jupyter's anchor to it, so the notebooks' links carry over."""
    return re.sub(r"[\W_]+", "-", text.lower()).strip("-")


def _in_text(page: BeautifulSoup, *names: str) -> list[Tag]:
    """Such elements in the prose and the outputs. Searching the code too would take seconds."""
    parts = page.find_all("div", class_=["prose", "output"])
    return [element for part in parts for element in part.find_all(names)]


def _anchor_headings(page: BeautifulSoup) -> None:
    """Spell the headings' ids, and those of a notebook's own anchors, as the links will."""
    taken = set()
    for anchor in _in_text(page, "a", "span"):
        if own := anchor.get("id") or anchor.get("name"):
            anchor["id"] = slug(str(own))
            taken.add(anchor["id"])
    for heading in _in_text(page, "h1", "h2", "h3", "h4"):
        name = slug(heading.text)
        while name in taken:
            name += "-again"
        heading["id"] = name
        taken.add(name)


def _targets(page: BeautifulSoup) -> Iterator[tuple[str, Tag]]:
    """What can be referred to, under names such as "fig-5". The first of a name counts."""
    headings = _in_text(page, "h2", "h3")
    for figure in _in_text(page, "figure"):
        yield str(figure.get("data-name")), figure
    for heading in headings:
        if found := _LABEL.match(heading.text):
            yield slug(found[0]), heading
    for label in _in_text(page, "strong"):
        if (found := _LABEL.match(label.text)) and not label.previous_sibling:
            label["class"] = "label"
            picture = label.find_previous("img") if found[1] == "Fig" else None  # of this caption
            yield slug(found[0]), picture or label
    for paragraph in _in_text(page, "p"):
        for numbers in _NUMBERED_FORMULA.findall(paragraph.text):
            yield f"equation-{''.join(numbers)}", paragraph
    for heading in headings:
        for first, last in _EQUATIONS.findall(heading.text):
            for number in range(int(first), int(last or first) + 1):
                yield f"equation-{number}", heading


class _Site:
    """Where each target is. `pages` maps file names to pages, in the notebooks' order."""

    def __init__(self, pages: Mapping[str, BeautifulSoup]) -> None:
        self.names = dict(enumerate(pages, 1))
        self.anchors: dict[str, dict[str, str]] = {name: {} for name in pages}
        for name, page in pages.items():
            _anchor_headings(page)
            for target, element in _targets(page):
                if target not in self.anchors[name]:
                    self.anchors[name][target] = str(element.attrs.setdefault("id", target))

    def address(self, mention: re.Match[str], here: int, before: str, after: str) -> str | None:
        """Where a mention on page number `here` leads, given the words around it."""
        if mention["formula"]:
            return None
        if mention["paper"]:
            return PAPER
        kind, number = _named(mention)
        if kind == "notebook":
            return self.names.get(number)
        # Each notebook counts its exercises from 1. All else is numbered once for all of them.
        owners = [_owner(here, before, after)] if kind == "exercise" else [here, *self.names]
        for name in (self.names[owner] for owner in owners if owner in self.names):
            if anchor := self.anchors[name].get(f"{kind}-{number}"):
                return f"#{anchor}" if name == self.names[here] else f"{name}#{anchor}"
        return None

    def sharpened(self, link: str, mention: re.Match[str], here: int) -> str:
        """A notebook's own link, led to the very thing that its words name, if its page has it.

        A notebook can link only to a heading or a cell. An exercise or a theorem stands below the
        heading, so the page does better. All else that the author aimed at is kept.
        """
        page, _, aim = link.partition("#")
        kind, number = _named(mention)
        if aim and (aim.startswith("cell-id-") or kind not in ("exercise", "theorem")):
            return link
        anchor = self.anchors.get(page or self.names[here], {}).get(f"{kind}-{number}")
        return f"{page}#{anchor}" if anchor else link


def _named(mention: re.Match[str]) -> tuple[str, int]:
    """The kind and the number of what is mentioned."""
    return slug(mention["kind"] or "equation"), int(mention["number"] or mention["equation"])


def _owner(here: int, before: str, after: str) -> int:
    found = _OWNER_AFTER.match(after) or _OWNER_BEFORE.search(before)
    if not found:
        return here
    return int(found[1]) if found[1] else here + (1 if found[2] == "next" else -1)


def _point_at_pages(page: BeautifulSoup) -> None:
    """Turn the notebooks' own links to notebooks and headings into links to pages."""
    for link in _in_text(page, "a"):
        address = urlsplit(str(link.get("href", "")))
        if link.has_attr("href") and not address.scheme:
            fragment = f"#{slug(unquote(address.fragment))}" if address.fragment else ""
            link["href"] = re.sub(r"\.ipynb$", ".html", address.path) + fragment


def _mark_neighbours(page: BeautifulSoup) -> None:
    """Mark the lines of links to the last and the next page, which are not printed."""
    for line in _in_text(page, "p"):
        if line.find("a", href=True) and not "".join(
            line.find_all(string=True, recursive=False)
        ).strip(" ·\n"):
            line["class"] = "neighbours"


def _add_neighbours(page: BeautifulSoup, titles: Mapping[str, str], here: int) -> None:
    """End a page whose notebook has no such line with links to its neighbours in the contents."""
    if page.find(class_="neighbours") or not page.main:
        return
    line = page.new_tag("p", attrs={"class": "neighbours"})
    for number, (name, title) in enumerate(titles.items(), 1):
        if abs(number - here) == 1:
            link = page.new_tag("a", href=name)
            link.string = f"← {title}" if number < here else f"{title} →"
            line.extend([" · ", link] if line.a else [link])
    page.main.append(line)


def _link_mentions(page: BeautifulSoup, block: Tag, heading: Tag, site: _Site, here: int) -> None:
    whole, end = block.text, 0
    if not _MENTION.search(whole) or block.find(_BLOCKS):  # an inner block has its own turn
        return
    # No link leads to where the reader already is, and none comes twice in a paragraph.
    linked = {f"#{place.get('id')}" for place in (block, heading)}
    for text in list(block.strings):
        start, end = end, end + len(text)
        if any(tag.name in _NEVER_LINKED or tag.get("class") == "label" for tag in text.parents):
            continue
        done, pieces = 0, []
        for mention in _MENTION.finditer(text):
            before, after = whole[: start + mention.start()], whole[start + mention.end() :]
            address = site.address(mention, here, before, after)
            if (own := text.find_parent("a", href=True)) and address not in (None, PAPER):
                own["href"] = site.sharpened(str(own["href"]), mention, here)
                linked.add(str(own["href"]))
            if own or not address or address in linked:
                continue
            linked.add(address)
            link = page.new_tag("a", attrs={"href": address, "class": "mention"})
            link.string = mention[0]
            pieces += [text[done : mention.start()], link]
            done = mention.end()
        if pieces:
            text.replace_with(*pieces, text[done:])


def _link_sections(page: BeautifulSoup) -> None:
    """List the sections in the contents, and link each heading and its name in italics to it."""
    italics, lists = _in_text(page, "em"), page.find_all("ul", class_="sections")
    for heading in _in_text(page, "h2", "h3"):
        link = page.new_tag("a", href=f"#{heading['id']}")
        for name in italics:
            if name.text == heading.text and not name.find_parent("a"):
                name.wrap(copy(link))
        link.extend(list(heading.contents))
        heading.append(link)
        for sections in lists if heading.name == "h2" else []:
            sections.append(entry := copy(link))
            entry.wrap(page.new_tag("li"))


def add_links(pages: Mapping[str, BeautifulSoup]) -> None:
    """Link the pages, given by file name in the notebooks' order, to each other and the paper."""
    site = _Site(pages)
    titles = {name: (page.h1.text if page.h1 else name) for name, page in pages.items()}
    for here, page in enumerate(pages.values(), 1):
        _point_at_pages(page)
        _mark_neighbours(page)
        _add_neighbours(page, titles, here)
        heading: Tag = page
        for element in _in_text(page, "h1", "h2", *_BLOCKS):
            if element.name in _BLOCKS:
                _link_mentions(page, element, heading, site, here)
            else:
                heading = element
        _link_sections(page)
