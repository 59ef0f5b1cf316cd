"""A notebook written for Jupyter becomes a page of the site, and a download."""

import json
import re
import zipfile

import nbformat
import pytest

from rlnn_core.companion.site import _myst, build, provenance
from tests.companion.site.conftest import Project
from tests.companion.site.test_pipeline import IDEA

PROSE = r"""
See [below](#A-control-variate), [its range](#The-paper's-99%25-range),
[(2)](#equation-2), [the other](algorithm.ipynb#Three-trainers), [it](#table-1),
[`rl.bounds`](../book/api.md#rlnn_core.bounds), [the front](../book/index.md) and
[Longstaff *and* Schwartz (2001)](../book/bibliography.md#longstaff2001).

## The paper's 99% range

## A control variate

> **Theorem 5.1.** For all $x$,
> $$ x = x. \tag{2} $$

<details><summary>Proof for $x$</summary>

$$
x - x = 0 \tag{3}
$$

</details>
"""
CODE = [
    "opening = chapter.reserve()",
    "chapter.table('Table 1', [{'$a$': 0.01}], 'With $a$.', math=True)\nchapter.record(error=0.04567)",
    "chapter.say(f'On **{paths}** paths, [(3)](#equation-3) holds.', at=opening)",
]
FRONT = """# Front

The error is {{ european.error }} bp, by [this](../notebooks/european.ipynb#A-control-variate) and
[that](../notebooks/european.ipynb#equation-2). [The library](api.md) does it.
"""


def small_book(project, prose=PROSE, manual=("book/api", "book/bibliography")):
    project.notebook("european", *CODE, prose=prose, quick={"paths": 7})
    project.notebook("algorithm", IDEA, prose="## Three trainers")
    files = ["notebooks/algorithm", "notebooks/european", *manual]
    toc = {"format": "jb-book", "root": "book/index", "parts": [{"chapters": [{"file": name} for name in files]}]}
    (project.root / "_toc.yml").write_text(json.dumps(toc))
    (project.root / "book/index.md").write_text(FRONT)
    return build("quick", project.out, jobs=1).parent


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GITHUB_SERVER_URL", "https://github.com")
        patch.setenv("GITHUB_REPOSITORY", "example/book")
        return small_book(Project(tmp_path_factory.mktemp("book")).activate(patch))


def assert_reads_as_a_page(html):
    for expected in [
        'href="#a-control-variate"',
        'href="#equation-2"',
        'id="equation-2"',
        'class="eqno">(3)',
        "rlnn-box",
        "sd-dropdown",
        "On <strong>7</strong> paths",
        "Longstaff <em>and</em> Schwartz (2001)</span></a>",
    ]:
        assert expected in html
    assert not re.search(r"\\tag|fills this in|&gt; x|\$x\$", html.partition("<script>MathJax")[0])


@pytest.mark.slow
def test_the_site_has_real_references_boxes_folds_and_computed_prose(site):
    html = (site / "notebooks/european.html").read_text(encoding="utf-8")
    assert_reads_as_a_page(html)
    for address in ("algorithm.html#three-trainers", "../book/api.html#rlnn_core.bounds", "#table-1"):
        assert f'href="{address}"' in html
    assert 'href="https://github.com/example/book"' in html
    front = (site / "index.html").read_text(encoding="utf-8")
    assert "The error is 0.046 bp" in front and 'href="notebooks/european.html#equation-2"' in front
    assert 'href="../book/bibliography.html#longstaff2001"' in html
    api = (site / "book/api.html").read_text(encoding="utf-8")
    assert [api.count(f'id="rlnn_core.{name}"') for name in ("bounds", "Paths")] == [1, 1]
    assert "in a notebook" not in api


@pytest.mark.slow
def test_the_download_holds_what_its_notebooks_link_to(site):
    top = zipfile.Path(site / "files/rlnn-notebooks.zip") / "rlnn-notebooks"
    notebook = nbformat.reads((top / "notebooks/european.ipynb").read_text(), 4)
    assert "The error is 0.046 bp" in (top / "book/index.md").read_text()
    shown = "".join(output.data.get("text/html", "") for cell in notebook.cells for output in cell.get("outputs", []))
    (link,) = re.findall('href="([^"]*)"', shown)
    assert (top / link.removeprefix("../")).read_text().split() == ["$a$", "0.01"]
    readme = (top / "README.md").read_text(encoding="utf-8")
    assert "pip install" in readme and not re.search("^(make|conda) ", readme, re.MULTILINE)
    assert "{{" not in (top / "book/provenance.md").read_text(encoding="utf-8")
    assert (top / "book/api.md").exists() and (top / "rlnn_core/price_bounds.py").exists()


@pytest.mark.slow
def test_a_link_that_leads_nowhere_fails_the_build(project):
    links = ["#Nowhere", "algorithm.ipynb#equation-9", "absent.ipynb", "../book/bibliography.md#nobody2000"]
    with pytest.raises(RuntimeError, match="4 warning"):
        small_book(project, PROSE + "\n" + " ".join(f"[link]({link})" for link in links))


def test_a_fold_may_hold_a_box_and_code_is_left_alone():
    code = "```\n<details><summary>A</summary></details>\n> **B**\n```"
    assert _myst.from_markdown(code) == code and _myst.from_markdown("> A quotation") == "> A quotation"
    nested = _myst.from_markdown("<details><summary>A</summary>\n\n> **B.** C\n\n</details>")
    assert nested.split() == ["::::{dropdown}", "A", ":::{div}", "rlnn-box", "**B.**", "C", ":::", "::::"]


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:example/book.git", "https://github.com/example/book"),
        ("https://user:token@gitlab.com/example/group/book.git", "https://gitlab.com/example/group/book"),
        ("ssh://git@codeberg.org:22/example/book", "https://codeberg.org/example/book"),
        ("/srv/github.com/example/book", ""),
        ("https://git.example.internal/example/book", ""),
    ],
)
def test_only_a_public_address_of_the_repository_is_shown(project, monkeypatch, remote, address):
    monkeypatch.delenv("GITHUB_SERVER_URL", raising=False)
    monkeypatch.setattr(provenance, "_origin", lambda: {"url": remote})
    assert provenance.repository() == address
