"""The manual's examples do what it says, and a subclass of a contract is honoured or refused, never ignored."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest

import rlnn_core as rl

PAGE = (Path(__file__).parents[1] / "book" / "extending.md").read_text(encoding="utf-8")
MODEL = rl.hull_white(rl.Curve.flat(0.03))
TIMES = [1, 2, 3, 4]
SWAP = rl.Swap(TIMES, 0.03)


def example(heading):
    """The names left by the page's opening code and that of one section."""
    opening, *sections = PAGE.split("\n## ")
    section = next(each for each in sections if each.startswith(heading))
    names = {"__name__": "example"}
    exec("\n".join(re.findall(r"```python\n(.*?)```", opening + section, re.DOTALL)), names)
    return names


def test_the_example_with_another_optimiser_and_loss_learns_the_price():
    names = example("Change the optimiser")
    hedge = names["with_adam"]
    assert abs(hedge.price - names["true_price"]) < min(hedge.margins.direct, 0.05)


def test_the_example_trainer_prices_the_trade():
    names = example("Write a trainer")
    assert names["with_even_strikes"].price == pytest.approx(names["true_price"], abs=1e-3)


def test_the_example_contracts_agree_and_the_capped_one_is_refused(capsys):
    names = example("Change the contract")
    hedge = names["from_subclass"]
    assert hedge.price == pytest.approx(names["from_rights"].price, abs=1e-10)
    assert hedge.price == pytest.approx(rl.quadrature_price(hedge.option, hedge.model), abs=1e-5)
    assert hedge.price > names["true_price"] + 0.05  # Compounding makes the swap longer.
    assert "Capped overrides ExerciseRight.value" in capsys.readouterr().out


@pytest.mark.parametrize("kind", [rl.ExerciseRight, rl.Swap, rl.Swaption])
def test_the_page_lists_what_may_be_overridden(kind):
    listed = re.search(rf"\| `{kind.__name__}` \|(.*)\|", PAGE)[1]
    assert tuple(re.findall(r"`(\w+)`", listed)) == kind._overridable


def reloaded_price(option, folder):
    rl.replicate(option, MODEL).save(folder / "hedge.json")
    return rl.quadrature_price(rl.load(folder / "hedge.json").option, MODEL)


PRICES = {
    "least squares": lambda option, _: rl.replicate(option, MODEL).price,
    "bounds": lambda option, _: rl.bounds(rl.replicate(option, MODEL), 2000).lower.mean,
    "quadrature": lambda option, _: rl.quadrature_price(option, MODEL),
    "lsm": lambda option, _: rl.lsm(option, MODEL, 2000).mean,
    "jamshidian": lambda option, _: rl.jamshidian(option.europeans()[0], MODEL),
    "greeks": lambda option, _: rl.sensitivities(option, MODEL).iloc[0, -1],
    "static hedge": lambda option, _: rl.static_hedge(option, MODEL).price,
    "exposure": lambda option, _: rl.cva(rl.replicate(option, MODEL), 0.02, paths=500).mean,
    "vega hedge": lambda option, _: rl.vega_hedge(option, MODEL).price,
    "netting": lambda option, _: rl.NettingSet(MODEL, [(option, 1)]).price,
    "saving": reloaded_price,
}


class Doubled(rl.Swap):
    def entered_at(self, time):
        right = super().entered_at(time)
        return replace(right, amounts=2 * right.amounts)


@pytest.mark.parametrize("name", PRICES)
def test_a_swap_that_doubles_its_amounts_is_worth_twice_as_much(name, tmp_path):
    doubled, plain = (PRICES[name](rl.Swaption(swap), tmp_path) for swap in (Doubled(TIMES, 0.03), SWAP))
    assert plain and doubled == pytest.approx(2 * plain, rel=1e-3)


def test_the_quoted_swaptions_and_the_hedging_ones_stay_plain():
    option = rl.Swaption(Doubled(TIMES, 0.03))
    by_amounts = rl.Swaption.from_rights(SWAP, option.rights)
    ours, theirs = (rl.calibrate(each, MODEL.curve, 0.01, strike="deal") for each in (option, by_amounts))
    assert ours.model.volatility == pytest.approx(theirs.model.volatility)
    assert {type(swaption.swap) for swaption in rl.static_hedge(option, MODEL).swaptions} == {rl.Swap}


def test_quantlib_refuses_a_swap_with_amounts_of_its_own():
    with pytest.raises(rl.NoQuantLibEngine, match="does not describe"):
        rl.quantlib_price(rl.Swaption(Doubled(TIMES, 0.03)), MODEL)


class Cap:
    def value(self, model, states):
        return np.minimum(super().value(model, states), 2)


class Capped(Cap, rl.ExerciseRight):
    """The override is inherited."""


@dataclass(frozen=True)
class CappedWithItsOwnConstructor(Cap, rl.ExerciseRight):
    cap: float = 2.0


class ComputesItsRights(rl.Swaption):
    @cached_property
    def rights(self):
        return ()


class Revalued(rl.Swap):
    def value(self, curve):
        return 0.0


@pytest.mark.parametrize(
    "make",
    [
        lambda: rl.Target(MODEL, Capped(1, [1, 4], [-100, 109]), None, 4),
        lambda: CappedWithItsOwnConstructor(1, [1, 4], [-100, 109], [4, 4], False),
        lambda: ComputesItsRights(SWAP),
        lambda: ComputesItsRights.from_rights(SWAP, [SWAP.entered_at(1)]),
        lambda: Revalued(TIMES, 0.03),
    ],
)
def test_an_override_that_would_be_ignored_is_refused_before_it_can_be_priced(make):
    with pytest.raises(ValueError, match=r"which would be ignored.*CallableContract"):
        make()


@pytest.mark.parametrize("method", ["value", "pricer", "present_value", "netted", "fee", "maturity", "with_fee"])
def test_no_method_of_a_right_can_be_overridden(method):
    kind = type("Mine", (rl.ExerciseRight,), {method: lambda *_: 0.0})
    with pytest.raises(ValueError, match=rf"Mine overrides ExerciseRight\.{method},"):
        rl.Swaption.from_rights(SWAP, [kind(1, [1, 4], [-100, 109])])


def test_a_subclass_that_only_adds_is_priced_as_its_parent():
    @dataclass(frozen=True, eq=False, init=False)
    class Booked(rl.Swap):
        side: str = "receiver"

        def label(self):
            return f"{self.side} to year {self.times[-1]:g}"

    booked, plain = (rl.replicate(rl.Swaption(swap), MODEL).price for swap in (Booked(TIMES, 0.03), SWAP))
    assert booked == plain
