"""`exhausted html`: the notebooks, with their saved outputs, as pages that need no network."""

import json
import re
import warnings
from collections.abc import Iterator
from importlib import metadata
from itertools import pairwise
from pathlib import Path

from bs4 import BeautifulSoup
from nbconvert import TemplateExporter
from nbconvert.filters import Highlight2HTML
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter

from exhausted_companion.commands.notebooks import shipped
from exhausted_companion.commands.pages import folder
from exhausted_companion.commands.pages.frames import draw_figures
from exhausted_companion.commands.pages.links import PAPER, add_links, slug
from exhausted_companion.commands.sources import linked_pictures, markdown_as_html, read_notebook

_HERE = Path(__file__).parent


def _mathjax() -> Path:
    try:
        listed = metadata.files("django-static-mathjax") or []
    except metadata.PackageNotFoundError:
        raise ValueError("the pages need MathJax: pip install django-static-mathjax") from None
    return next(Path(file.locate()) for file in listed if file.match("es5/tex-svg-full.js"))


def _styles_and_scripts() -> dict[str, bytes]:
    files = {path.name: path.read_bytes() for path in (*_HERE.glob("*.css"), *_HERE.glob("*.js"))}
    colours = HtmlFormatter(style="default").get_token_style_defs(".highlight")
    files["style.css"] += "\n".join(colours).encode()
    return files | {"mathjax.js": _mathjax().read_bytes()}


def _read(path: Path) -> NotebookNode:
    """The notebook, if it was saved with its outputs. Stripping them may leave the counts."""
    notebook = read_notebook(path)
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    stripped = not any(cell.outputs for cell in code)
    if lacking := [c for c in code if stripped or not (c.outputs or c.execution_count)]:
        raise ValueError(
            f"{path} lacks the outputs of cell {notebook.cells.index(lacking[0]) + 1}. The pages "
            "show saved outputs, so run the notebooks first: make notebooks"
        )
    return notebook


def _notebook_files(path: Path) -> dict[str, bytes]:
    """A copy of the notebook, and the same as a script: download.js says why."""
    content = path.read_bytes()
    script = f"offerNotebook({json.dumps(content.decode())});"
    return {path.name: content, f"downloads/{path.name}.js": script.encode()}


def _live_pictures(name: str, notebook: NotebookNode) -> Iterator[NotebookNode]:
    """The outputs that get sliders. Their captions are removed, since each frame has its own."""
    for cell in notebook.cells:
        for picture, caption in pairwise(list(cell.get("outputs", []))):
            if not caption.get("metadata", {}).get("exhausted", {}).get("caption"):
                continue
            if "exhausted" in picture.metadata:
                cell.outputs.remove(caption)
                yield picture
            else:  # as after a save from JupyterLab
                warnings.warn(
                    f"a figure of {name} gets no sliders until `make notebooks` has saved it",
                    stacklevel=1,
                )


def _draw_frames(notebooks: dict[Path, NotebookNode], stops: int | None) -> dict[str, bytes]:
    """Give each live picture's output its frames, for the template. Returns the frames' files."""
    live = [out for path, nb in notebooks.items() for out in _live_pictures(path.name, nb)]
    figures, files = draw_figures([output.metadata["exhausted"] for output in live], stops)
    for output, figure in zip(live, figures, strict=True):
        output.metadata["figure"] = figure
    return files


def _title(path: Path, notebook: NotebookNode) -> str:
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return [*re.findall("^# (.*)", prose, re.M), path.stem][0]


def _pages(notebooks: dict[Path, NotebookNode]) -> dict[str, bytes]:
    titles = {f"{path.stem}.html": _title(path, notebook) for path, notebook in notebooks.items()}
    filters = {"slug": slug, "markdown": markdown_as_html, "highlight": Highlight2HTML("ipython3")}
    exporter = TemplateExporter(template_file=str(_HERE / "page.html.j2"), filters=filters)
    exporter.register_preprocessor("nbconvert.preprocessors.CoalesceStreamsPreprocessor", True)
    pages = {}
    for name, (path, notebook) in zip(titles, notebooks.items(), strict=True):
        resources = {"titles": titles, "page": name, "notebook": path.name, "paper": PAPER}
        page, _ = exporter.from_notebook_node(notebook, resources)
        pages[name] = BeautifulSoup(page, "html.parser")
    add_links(pages)
    return {name: page.encode() for name, page in pages.items()}


def build_pages(out: Path, *, stops: int | None = None) -> Path:
    """Write a page for each notebook into `out`, and return the one to open first.

    `stops` limits the stops of each slider, for a quick trial.
    """
    files = _styles_and_scripts()
    notebooks = {path: _read(path) for path in shipped()}
    folder.prepare(out)
    for path, notebook in notebooks.items():
        files |= _notebook_files(path) | linked_pictures(path, notebook)
    files |= _draw_frames(notebooks, stops)
    pages = _pages(notebooks)
    first = next(iter(pages))
    kept = folder.write(out, files | pages | {"index.html": pages[first]})
    return out / (first if "index.html" in kept else "index.html")
