"""What every notebook of the book uses to show and keep its numbers, tables, figures and verdicts."""

import re
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import asdict
from html import escape
from inspect import cleandoc
from typing import Any

from rlnn_core.companion.claims import paper
from rlnn_core.companion.claims.verdicts import Row
from rlnn_core.companion.page import _sliders, markup, tables
from rlnn_core.companion.page._outputs import MARK as MARK
from rlnn_core.companion.page._outputs import Slot, publish
from rlnn_core.companion.page.judging import OTHER_CHECKS, Judge
from rlnn_core.companion.runner import parameters, results, sources


class Chapter:
    """A notebook's first step: ``chapter = Chapter("one_factor", globals())``.

    It converts the parameters in place. If ``small`` is true, it gives them the quick sizes in the metadata of the
    book's notebook of that name, except for those that papermill or a later cell has set.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        shipped = sources.notebooks().get(name)
        build = sources.build_settings(shipped) if shipped else {"quick": {}}
        self.name = name
        self.parameters = parameters.settle(namespace, build["quick"])
        self.judge = Judge(self._store)
        self._verdicts: Slot | None = None
        if self.parameters.get("small"):
            sizes = [f"`{size} = {value!r}`" for size, value in self.parameters.items() if size in build["quick"]]
            self.say(f"*This run is small, so its results are rougher than the book's:* {', '.join(sizes)}.")
        elif shipped:
            publish("hint", _markdown(_running_time(build["seconds"])))

    def say(self, text: str, *, at: Slot | None = None) -> None:
        """Show Markdown as part of the prose: a sentence with computed numbers. A user's text goes in `paragraph`."""
        publish("prose", _markdown(cleandoc(text)), at)

    def reserve(self) -> Slot:
        """Keep a place here for one later `say`, `figure` or `table`, which takes the result as ``at``."""
        return publish("slot", _markdown("*A later cell fills this in.*"))

    def record(self, **values: Any) -> None:
        """Keep results for ``results.json`` and for sweeps."""
        results.record(**values)

    def heading(self, text: str) -> None:
        """Show a third-level heading, for a part of the page that only some runs have."""
        self.block(f"<h3>{escape(text)}</h3>", text)

    def paragraph(self, text: str) -> None:
        """Show plain text that only some runs have. It may hold anything that a user typed."""
        self.block(f'<p class="{markup.PLAIN}" style="overflow-wrap:anywhere">{escape(text)}</p>', text)

    def block(self, html: str, text: str) -> None:
        """Show HTML as part of the page, and `text` where HTML cannot be shown."""
        publish("block", {"text/html": html, "text/plain": text})

    def table(
        self,
        name: str,
        data: Any,
        caption: str,
        formats: str | Mapping[str, str] = markup.DEFAULT_FORMAT,
        *,
        rows: int | None = None,
        math: bool = False,
        totals: Mapping[str, Any] | None = None,
        csv: str | None = None,
        at: Slot | None = None,
    ) -> None:
        """Show a data frame, or a list of dicts, with a link to its CSV, or to the text ``csv`` if that is given.

        ``name`` is the paper's ("Table 2", "Table 4, full network") or our own ("term_sheet"). ``formats`` is one
        format for the floats, or one by column. ``rows`` limits the rows shown, not the CSV. Cells and headings are
        plain text unless ``math`` is set. With ``totals``, a last row by column, the reader can sort the table.
        """
        body = tables.render(data, formats, rows, math, totals)
        html, details = self._captioned(name, caption, body, {"csv": csv or tables.as_csv(data)}, below=False)
        publish("block", {"text/html": html, "text/plain": caption}, at, **details)

    def figure(
        self, name: str, figure: Any, caption: str, *, alt: str, data: Any = None, at: Slot | None = None
    ) -> None:
        """Show a figure from ``figures.subplots``, with a link to it as a PDF.

        The caption states the finding, and ``alt`` what is drawn. ``data`` is what the figure plots, as a frame or
        anything that makes one, and is linked as CSV. Only a diagram has none.
        """
        shown, details = self._picture(name, figure, caption, alt, data)
        publish("block", shown, at, **details)

    def movable(self, name: str, figure: Any, caption: str, *, alt: str, data: Any = None) -> None:
        """Show a ``movable.Movable``. Where no script can run, it is a still picture of its opening frame.

        Its CSV holds ``data``, or else the points of that frame.
        """
        shown, details = self._picture(name, figure.still(), caption, alt, figure.points() if data is None else data)
        shown["text/html"] = _sliders.with_frames(shown["text/html"], figure.to_json())
        publish("block", shown, movable=True, **details)
        publish("scripts", {"text/html": _sliders.embedded(), "text/plain": ""})

    def verdicts(self, *items: str) -> None:
        """Show, folded, this run's verdicts so far on these items (by default all), and then our own checks."""
        for item in set(items) - {OTHER_CHECKS}:
            paper.look_up(paper.items(), item, "item of the paper")
        groups: dict[str, list[Row]] = {}
        for row in sorted(self.judge.rows.values(), key=lambda row: not row.key):
            if row.item in items or not items:
                title = f"Verdicts of this run on {row.item}" if row.key else "Checks of our own code"
                groups.setdefault(title, []).append(row)
        for title, rows in groups.items():
            summary = f"<strong>{escape(title)}</strong> {markup.tally(rows)}"
            self.block(markup.folded(summary, markup.verdict_tables(rows)), title)

    def _picture(self, name: str, figure: Any, caption: str, alt: str, data: Any) -> tuple[dict, dict]:
        if not alt.strip():
            raise ValueError(f"alt is empty for {name}; say what the figure shows to a reader who cannot see it")
        png, pdf = markup.png_and_pdf(figure)
        files = {"pdf": pdf} if data is None else {"csv": tables.as_csv(data), "pdf": pdf}
        html, details = self._captioned(name, caption, markup.image(png, alt), files, below=True)
        return {"text/html": html, "image/png": b64encode(png).decode(), "text/plain": caption}, details

    def _captioned(self, name: str, caption: str, body: str, files: dict, below: bool) -> tuple[str, dict]:
        """Attach the `files`, which are by suffix. Returns the HTML, and what the book needs to know about it."""
        title = name if re.match(r"(Table|Figure) \d", name) else ""
        stem = markup.slug(name) if " " in name else name
        named = {f"{stem}.{suffix}": content for suffix, content in files.items()}
        for filename, content in named.items():
            results.attach(filename, content)
        item = paper.items().get(name.split(",")[0])
        anchor = markup.slug(name if item and item.notebook == self.name else f"{self.name} {name}")
        html = markup.captioned(anchor, title, caption, body, *named.items(), below=below)
        return html, {"anchor": anchor, "files": list(named)}

    def _store(self, _: list[Row]) -> None:
        """Keep all the rows so far in one output, for the book's scorecard."""
        rows = results.plain([asdict(row) for row in self.judge.rows.values()])
        sized = sorted(self.judge.full_size_only)
        self._verdicts = publish("verdicts", {"text/plain": ""}, self._verdicts, rows=rows, full_size_only=sized)


def _markdown(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": text}


def _running_time(seconds: float) -> str:
    length = f"about {seconds / 60:.0f} minutes" if seconds >= 90 else f"about {seconds:.0f} seconds"
    advice = "To run it small, set `small` to `True` in the first code cell, and run all cells again."
    return f"*At its default sizes, this notebook takes {length}. {advice}*"
