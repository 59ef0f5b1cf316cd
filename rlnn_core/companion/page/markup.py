"""The HTML of tables, figures and verdicts, the same in Jupyter and in the book.

Only what Jupyter needs is styled inline; the book's style sheet does the rest.
"""

import base64
import io
import math
import re
from collections.abc import Mapping, Sequence
from html import escape
from itertools import compress, zip_longest
from numbers import Integral, Real
from typing import Any

from rlnn_core.companion.claims import rules, verdicts
from rlnn_core.companion.claims.verdicts import AGREES, DIFFERS, FAILED, Row

DEFAULT_FORMAT = ".4g"
PLAIN = "tex2jax_ignore mathjax_ignore"  # Only what `inline` marks is mathematics: a dollar may be money.

_DOTS_PER_INCH = 170
_PICTURE_WIDTH = 770  # Pixels, which fills the book's column.
_MIME_TYPES = {"csv": "text/csv", "pdf": "application/pdf", "png": "image/png"}

# From a notebook that it does not trust, Jupyter removes a link's embedded file. It removes the style element too,
# which then leaves a note in view in place of the links.
_IF_TRUSTED = (
    "<style>style + .rlnn-files { display: inline !important } style + .rlnn-files + small { display: none }</style>"
    '<span class="rlnn-files" style="display:none">'
)
_OTHERWISE = "</span><small>To download this, trust the notebook or run it.</small>"

_GREEN, _BLUE, _ORANGE = "0,158,115", "0,114,230", "230,110,0"
_TINTS = {AGREES: _GREEN, DIFFERS: _ORANGE, FAILED: _ORANGE}
_TINTS |= {verdicts.REPRODUCED: _GREEN, verdicts.CORRECTED: _BLUE, verdicts.NOT_REPRODUCED: _ORANGE}
_TINTS |= {verdicts.CLOSER: _BLUE, verdicts.CHANGED: _BLUE, verdicts.INCONCLUSIVE: "200,170,0"}
_NUMERIC = re.compile(r"[-+\[(]?[\d.,]*\d([ \d.,()\[\]%e+-]|bp)*")


def number(value: Any, spec: str = DEFAULT_FORMAT) -> str:
    """A number, an estimate with its standard error in brackets, or anything else as it prints.

    `spec` is one of Python's formats, or one such as "sig2" for two significant digits with no exponent.
    """
    if is_estimate(value):
        return f"{number(value.mean, spec)} ({number(value.std_error, '.2g' if spec.endswith('g') else spec)})"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        if spec.startswith("sig"):
            return rules.significant(float(value), int(spec.removeprefix("sig")))
        shown = format(value, spec)
        if spec.endswith("g") and "e+" in shown and abs(float(value)) < 1e15:
            return f"{value:,.0f}"
        return shown if shown.strip("-0.%") else shown.removeprefix("-")
    return str(value)


def is_estimate(value: Any) -> bool:
    return hasattr(value, "mean") and hasattr(value, "std_error")


def inline(text: str) -> str:
    """A caption or heading: plain text, with ``$mathematics$`` and `` `code` ``."""
    pieces = re.split(r"(\$[^$]+\$|`[^`]+`)", text)
    for index, piece in enumerate(pieces):
        if index % 2 == 0:
            pieces[index] = escape(piece)
        elif piece[0] == "$":
            pieces[index] = rf'<span class="math mathjax_process">\({escape(piece[1:-1])}\)</span>'
        else:
            pieces[index] = f"<code>{escape(piece[1:-1])}</code>"
    return "".join(pieces)


def slug(name: str) -> str:
    """Such as "table-2", for an anchor or a file."""
    return re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")


def badge(verdict: str, count: int | None = None) -> str:
    tint = _TINTS.get(verdict, "128,128,128")
    text = verdict if count is None else f"{count} {verdict.removesuffix('s' * (count > 1))}"
    style = f"background:rgba({tint},0.2);border-radius:1em;padding:0.1em 0.6em;white-space:nowrap"
    return f'<span class="rlnn-verdict" style="{style}">{escape(text)}</span>'


def table(
    headings: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str] = (), totals: Sequence[str] = ()
) -> str:
    """A table that scrolls sideways, from cells that are already HTML. A row's note runs the full width beneath it."""
    kinds = [_column_kind([row[index] for row in rows]) for index in range(len(headings))]
    body = ""
    for row, note in zip_longest(rows, notes):
        body += _line("td", row, kinds)
        if note:
            body += f'<tr class="rlnn-note"><td colspan="{len(row)}">{note}</td></tr>'
    foot = f"<tfoot>{_line('td', totals, kinds)}</tfoot>" if totals else ""
    return (
        f'<div class="rlnn-scroll {PLAIN}" style="overflow-x:auto" tabindex="0">'
        f"<table><thead>{_line('th', headings, kinds)}</thead><tbody>{body}</tbody>{foot}</table></div>"
    )


def verdict_tables(rows: Sequence[Row]) -> str:
    """Scorecard rows: the numbers in one table, the findings in another."""
    numbers = [row for row in rows if not isinstance(row.ours, str)]
    findings = [row for row in rows if isinstance(row.ours, str)]
    html = ""
    if numbers:
        headings = ["Quantity", "Paper", "Ours (s.e.)", "True", "Allowed", "Verdict"]
        cells = [_number_cells(row) for row in numbers]
        filled = [any(column) for column in zip(*cells, strict=True)]
        cells = [list(compress(line, filled)) for line in cells]
        html += table(list(compress(headings, filled)), cells, _notes(numbers))
    if findings:
        cells = [[inline(str(row.paper)), inline(str(row.ours)), badge(row.verdict)] for row in findings]
        listed = table(["The paper finds", "We find", "Verdict"], cells, _notes(findings))
        html += f'<div class="rlnn-findings">{listed}</div>'
    return html


def tally(rows: Sequence[Row]) -> str:
    """A badge with a count for each verdict among the rows."""
    found = [row.verdict for row in rows]
    return " ".join(badge(verdict, found.count(verdict)) for verdict in sorted(set(found)))


def folded(summary: str, body: str) -> str:
    return f'<details class="rlnn-fold"><summary>{summary}</summary>{body}</details>'


def captioned(
    anchor: str, title: str, caption: str, body: str, *files: tuple[str, str | bytes], below: bool = False
) -> str:
    """A table under its caption or, with `below`, a figure above it. The caption links to each file, given by name."""
    text = (f"<strong>{escape(title)}.</strong> " if title else "") + inline(caption)
    links = [
        f'<a class="rlnn-{name[-3:]}" download="{name}" href="{_data_url(name, content)}">{name[-3:].upper()}</a>'
        for name, content in files
    ]
    if links:
        text += f" {_IF_TRUSTED}{' '.join(links)}{_OTHERWISE}"
    text = f'<figcaption class="{PLAIN}">{text}</figcaption>'
    if below:
        return f'<figure id="{anchor}" class="rlnn-figure">{body}{text}</figure>'
    return f'<figure id="{anchor}" class="rlnn-table">{text}{body}</figure>'


def linked(html: str, files: Mapping[str, str | bytes]) -> str:
    """The HTML of a table or figure, with the address of each of these files in place of its embedded copy."""
    for address, content in files.items():
        html = html.replace(f'"{_data_url(address, content)}"', f'"{address}"')
    return html.replace(_IF_TRUSTED, "").replace(_OTHERWISE, "")


def png_and_pdf(figure: Any) -> tuple[bytes, bytes]:
    """A Matplotlib figure for the screen, and as vectors for print. Equal figures give equal files."""
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=_DOTS_PER_INCH, facecolor="white", metadata={"Software": None})
    figure.set_layout_engine("none")  # Finding the layout again would take longer than drawing.
    figure.savefig(pdf, format="pdf", facecolor="white", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def image(png: bytes, alt: str) -> str:
    look = f'class="dark-light" width="{_PICTURE_WIDTH}" style="max-width:100%"'
    return f'<div class="rlnn-picture"><img {look} alt="{escape(alt)}" src="{_data_url("picture.png", png)}"></div>'


def _data_url(name: str, content: str | bytes) -> str:
    encoded = base64.b64encode(content.encode() if isinstance(content, str) else content).decode()
    return f"data:{_MIME_TYPES[name[-3:]]};base64,{encoded}"


def _column_kind(cells: list[str]) -> str:
    texts = [re.sub("<[^>]*>", "", cell) for cell in cells]
    if all(_NUMERIC.fullmatch(text.removeprefix("factor ")) for text in texts if text):
        return "number"
    return "prose" if max(map(len, texts)) > 40 else "word"


def _line(tag: str, cells: Sequence[str], kinds: Sequence[str]) -> str:
    # Jupyter would set words flush right, like numbers.
    starts = [f'<{tag} class="{kind}"' + ' style="text-align:left"' * (kind != "number") for kind in kinds]
    joined = "".join(f"{start}>{cell}</{tag}>" for start, cell in zip(starts, cells, strict=True))
    return f"<tr>{joined}</tr>"


def _number_cells(row: Row) -> list[str]:
    if row.key.endswith(("/mean", "/std", "/p95")):
        printed, ours = "g", ".3g"
    elif row.key.count("/") > 1:
        printed, ours = ".3f", ".4f"
    elif row.key or not row.allowance or not math.isfinite(row.allowance):
        printed = ours = "g"
    else:  # A check shows one digit more than its allowance needs.
        printed = ours = f".{min(max(1 - math.floor(math.log10(row.allowance)), 0), 12)}f"
    return [
        inline(row.quantity),
        _with_error(row.paper, row.paper_std_error, printed),
        _with_error(row.ours, row.std_error, ours),
        _with_error(row.reference, None, ours),
        ("factor " if row.rule == "factor" and row.allowance else "") + _with_error(row.allowance, None, ".2g"),
        badge(row.verdict),
    ]


def _with_error(value: float | str | None, std_error: float | None, spec: str) -> str:
    if value is None:
        return ""
    error_spec = ".2g" if spec.endswith("g") else spec
    return format(value, spec) + ("" if std_error is None else f" ({std_error:{error_spec}})")


def _notes(rows: Sequence[Row]) -> list[str]:
    """Each row's note, except one that an earlier row has already given."""
    notes = list(map(_note, rows))
    return ["" if note in notes[:index] else note for index, note in enumerate(notes)]


def _note(row: Row) -> str:
    failed = "<strong>Disagrees with the independent reference.</strong> " * (row.reference_check == "failed")
    return failed + inline(row.note)
