import json
from pathlib import Path

import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.desk import storage
from rlnn_core.market.bootstrap import quotes_of
from tests.cases import PIECEWISE, bermudan

SAMPLE = Path(__file__).parent / "samples" / "hedge_format_1.json"


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "hedge.json"
    rl.replicate(bermudan(), PIECEWISE, nodes=32).save(path)
    return path


def test_a_hedge_of_format_one_opens_whole():
    hedge = rl.load(SAMPLE)
    low, high = rl.bounds(hedge).interval
    assert low < rl.replicate(hedge.option, hedge.model).price < high
    assert hedge.price == pytest.approx(0.9679886026444247, rel=1e-12)
    assert (hedge.option.swap.side, hedge.option.swap.notional.tolist()) == ("payer", [100, 70, 40])
    assert (hedge.option.settlement, hedge.option.rights[0].overnight) == ("physical", False)


def test_a_hedge_keeps_its_curves_quotes_and_its_trades_basis():
    hedge = rl.load(SAMPLE.with_name("hedge_format_1_with_quotes.json"))
    quotes = quotes_of(hedge.model.curve)
    assert (quotes.values.tolist(), quotes.conventions.frequency) == ([0.03, 0.031], 2)
    with pytest.raises(ValueError, match="built on the forwarding curve"):
        rl.replicate(hedge.option, rl.hull_white(rl.Curve.flat(0.035)))


def test_a_hedge_of_format_two_opens_whole_and_is_saved_as_it_was(tmp_path):
    sample = SAMPLE.with_name("hedge_format_2.json")
    hedge = rl.load(sample)
    option = hedge.option
    assert (option.settlement, option.rights[0].overnight, option._basis.currency) == ("cash", True, "USD")
    assert (option.europeans()[0].settlement, option.rights[0].with_fee(1).overnight) == ("cash", True)
    assert hedge.model.curve.shifted(0.01)._year == 365 / 360
    assert hedge.price == pytest.approx(rl.load(SAMPLE.with_name("hedge_format_1_with_quotes.json")).price)
    hedge.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["hedge"] == json.loads(sample.read_text())["hedge"]


def test_reindenting_or_a_byte_order_mark_is_no_edit(saved):
    price = rl.load(saved).price
    saved.write_text(json.dumps(json.loads(saved.read_text()), indent=2), encoding="utf-8-sig", newline="\r\n")
    assert rl.load(saved).price == price


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: "", "cut off"),
        (lambda text: text.replace("0.054", "0.055"), "edited"),
        (lambda text: text.replace('"sha256"', '"sha"'), "edited"),
        (lambda text: text.replace('"format_version": 2', '"format_version": 3'), "newer.*upgrade"),
        (lambda text: "[1, 2]", "not a saved hedge"),
        (lambda text: "[" * 100_000, "nested"),
    ],
)
def test_a_spoilt_file_is_refused_with_the_cause(saved, spoil, message):
    saved.write_text(spoil(saved.read_text()))
    with pytest.raises(ValueError, match=message):
        rl.load(saved)


def test_a_file_past_the_limit_is_refused_unread(saved):
    with saved.open("r+b") as file:
        file.truncate(storage.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="too large"):
        rl.load(saved)


def test_a_hedge_that_could_not_be_loaded_again_is_not_saved(saved, monkeypatch):
    hedge = rl.load(saved)
    monkeypatch.setattr(storage, "MAX_BYTES", saved.stat().st_size - 1)
    with pytest.raises(ValueError, match="over the limit"):
        hedge.save(saved)


def test_a_failed_save_leaves_the_old_file_and_no_litter(saved, monkeypatch):
    hedge, before = rl.load(saved), saved.read_bytes()

    def disk_full(path, content):
        path.write_text(content[:10].decode())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(OSError, match=r"No space.*hedge\.json"):
        hedge.save(saved)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == [before]
    assert np.isfinite(rl.load(saved).price)
