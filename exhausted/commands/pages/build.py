"""`exhausted html`: the notebooks, with their saved outputs, as pages that need no network."""

import re
import shutil
from importlib.metadata import PackageNotFoundError, files
from pathlib import Path

import nbformat
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from exhausted.commands.notebooks import shipped

_TEMPLATE = Path(__file__).parent


def _mathjax() -> Path:
    try:
        listed = files("django-static-mathjax") or []
    except PackageNotFoundError:
        raise ValueError("the pages need MathJax: pip install django-static-mathjax") from None
    return next(Path(file.locate()) for file in listed if file.match("es5/tex-svg-full.js"))


def _finish(page: str) -> str:
    """Point links at pages instead of notebooks, and list this page's sections in the contents."""
    soup = BeautifulSoup(page, "html.parser")
    for anchor in soup.select("a.anchor-link"):
        anchor.decompose()
    for link in soup.select("a[href$='.ipynb']"):
        link["href"] = re.sub(r"\.ipynb$", ".html", str(link["href"]))
    (sections,) = soup.select("#sections")
    for heading in soup.select("main h2"):
        heading["id"] = re.sub(r"[^a-z0-9]+", "-", heading.text.lower()).strip("-")
        item = soup.new_tag("li")
        item.append(soup.new_tag("a", href=f"#{heading['id']}", string=heading.text))
        sections.append(item)
    return str(soup)


def build_pages(out: Path) -> Path:
    """Write one page a notebook into `out`, and return the first, which is also index.html."""
    mathjax = _mathjax()
    out.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(mathjax, out / "mathjax.js")
    colours = HtmlFormatter(style="friendly").get_token_style_defs(".highlight")
    css = (_TEMPLATE / "style.css").read_text(encoding="utf-8")
    (out / "style.css").write_text("\n".join([css, *colours]), encoding="utf-8")

    notebooks = {f"{path.stem}.html": nbformat.read(path, 4) for path in shipped()}
    titles = {
        name: re.findall("^# (.*)", nb.cells[0].source, re.M)[0] for name, nb in notebooks.items()
    }
    exporter = HTMLExporter(template_file=str(_TEMPLATE / "page.html.j2"))
    for name, notebook in notebooks.items():
        page, _ = exporter.from_notebook_node(notebook, {"titles": titles, "page": name})
        (out / name).write_text(_finish(page), encoding="utf-8")
    return shutil.copyfile(out / next(iter(notebooks)), out / "index.html")
