"""The first three chapters are short, price one trade, and can be followed without opening a folded cell."""

import builtins
import re
import symtable

import nbformat
import pytest

import rlnn_core as rl
from rlnn_core.companion import reference, swaption
from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.parameters import complete, declared

LESSON = ["setting", "algorithm", "from_scratch"]
FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
COLUMNS = 86  # What the book's column holds on a desktop.
every_chapter = pytest.mark.parametrize("name", LESSON)


def cells(name, kind):
    return [cell for cell in nbformat.read(sources.notebook(name), 4).cells if cell.cell_type == kind]


def is_visible(cell):
    return FOLDED.isdisjoint(cell.metadata.get("tags", []))


def visible_code(name):
    return [cell.source for cell in cells(name, "code") if is_visible(cell)]


def globals_read(scope):
    """The global names that a scope reads, or any function within it."""
    own = {each.get_name() for each in scope.get_symbols() if each.is_global() and each.is_referenced()}
    return own.union(*map(globals_read, scope.get_children()))


def globals_set(scope):
    return {each.get_name() for each in scope.get_symbols() if each.is_assigned() or each.is_imported()}


@every_chapter
def test_visible_code_and_solutions_use_no_name_that_a_folded_cell_defined(name):
    shown, hidden, needed = set(dir(builtins)), set(), set()
    for cell in cells(name, "code"):
        scope = symtable.symtable(cell.source, name, "exec")
        if is_visible(cell):
            shown |= globals_set(scope)
            needed |= globals_read(scope)  # A function reads its globals whenever a later cell calls it.
            assert (needed - shown) | (needed & hidden) == set(), cell.source
        elif cell.source.startswith("# Solution"):
            borrowed = globals_read(scope) - globals_set(scope)
            assert (borrowed - shown) | (borrowed & hidden) == set(), cell.source
        else:
            hidden |= globals_set(scope)


@every_chapter
def test_the_visible_code_fits_the_page(name):
    assert [line for code in visible_code(name) for line in code.splitlines() if len(line) > COLUMNS] == []


@every_chapter
def test_nothing_appears_that_only_a_later_chapter_explains(name):
    on_page = [cell for cell in cells(name, "code") if "remove-cell" not in cell.metadata.get("tags", [])]
    text = "\n".join(cell.source for cell in on_page + cells(name, "markdown"))
    assert re.findall(r"\breplicate\b|jamshidian|adamax|least.?squares|g2(?:pp|\+\+)", text, re.IGNORECASE) == []


def test_the_lesson_has_at_most_3000_words():
    assert sum(len(cell.source.split()) for name in LESSON for cell in cells(name, "markdown")) <= 3000


@every_chapter
def test_each_chapter_starts_from_the_books_example(name):
    given = {"trade": "1Yx5Y", "moneyness": 1, "side": "receiver", "strike": None}
    given |= {"rate": 0.03, "mean_reversion": 0.01, "volatility": 0.01}
    given |= complete({}, declared(sources.notebook(name)))
    model = rl.hull_white(rl.Curve.flat(given["rate"]), given["mean_reversion"], given["volatility"])
    option = swaption(given["trade"], model.curve, given["moneyness"], strike=given["strike"], side=given["side"])
    assert rl.quadrature_price(option, model) == pytest.approx(reference.price("hull-white 1Yx5Y 100%"), abs=1e-5)
