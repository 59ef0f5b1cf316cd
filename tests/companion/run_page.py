"""What an executed notebook shows, compared with the page of its run."""

import re

from bs4 import BeautifulSoup

from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs.execution import Execution
from rlnn_core.companion.runs.report import page


def missing_from_page(path, executed):
    """Each table, figure, sentence and warning of an execution, or of an executed notebook, that its page lacks."""
    if not isinstance(executed, Execution):
        executed = Execution(**vars(harvest(executed)), notebook=executed, error=None, seconds=0.0)
    return missing_from(page(path, executed), executed.notebook)


def missing_from(html, notebook):
    soup = BeautifulSoup(html, "html.parser")
    text, images = _letters(soup.main.get_text()), [image["src"] for image in soup.main.select("img")]
    missing = []
    for cell in notebook.cells:
        if {"book-only", "remove-cell", "remove-output"} & set(cell.metadata.get("tags", [])):
            continue
        for output in cell.get("outputs", []):
            if output.get("metadata", {}).get("rlnn", {}).get("kind") not in ("hint", "slot"):
                words, pictures = _contents(output)
                missing += [words[:200]] * (_letters(words) not in text)
                missing += [f"a figure of {words[:200]!r}" for picture in pictures if picture not in images]
    return missing


def _contents(output):
    """The text that Jupyter shows for an output, and its pictures."""
    data = output.get("data", {})
    if "text/html" in data:
        soup = BeautifulSoup(data["text/html"], "html.parser")
        return soup.get_text(), [image["src"] for image in soup.select("img")]
    if "text/markdown" in data:
        return re.sub(r"\]\([^)]*\)|</?\w+( [^>]*)?>|&\w+;|^\d+\. |```\w+", "", data["text/markdown"], flags=re.M), []
    if "image/png" in data:
        return "", [f"data:image/png;base64,{data['image/png']}"]
    return data.get("text/plain", output.get("text", "")), []


def _letters(text):
    return re.sub(r"[\W_]", "", text)
