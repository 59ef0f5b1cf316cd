"""Independent prices of 44 swaptions, in units of the trade's notional (100 unless it has a schedule).

`make references` computes them afresh with `quadrature_price`, at twice its usual resolution, to eight decimals.
"""

import json
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import rlnn_core as rl
from rlnn_core._support.writing import write_atomically
from rlnn_core.companion.claims import paper
from rlnn_core.companion.claims.paper import look_up

STORED = Path(__file__).parent / "data" / "reference_prices.json"


@cache
def cases() -> dict[str, dict[str, Any]]:
    """Each case by name: its ``price``, and the arguments of its ``curve``, ``model``, ``swap`` and option."""
    return {case["name"]: case for case in json.loads(STORED.read_text(encoding="utf-8"))}


def price(name: str) -> float:
    """The price of a case such as ``"hull-white 1Yx5Y 100%"``, ``"g2++ 3Yx7Y 80%"`` or ``"wide g2++ 1Yx10Y 120%"``."""
    return float(look_up(cases(), name, "reference price")["price"])


def trade(name: str) -> tuple["rl.Swaption", "rl.GaussianModel"]:
    """A case's option and model, ready for `replicate`."""
    case = look_up(cases(), name, "reference price")
    model = rl.GaussianModel(rl.Curve.from_zero_rates(**case["curve"]), **case["model"])
    swap = rl.Swap(**case["swap"])
    return rl.Swaption.from_rights(swap, [swap.entered_at(time) for time in case["exercise_times"]]), model


def table_of(model: "rl.GaussianModel") -> str | None:
    """The paper's table of prices, "Table 2" or "Table 4", that has this model and curve; None if neither has."""
    times = np.arange(1.0, 16.0)

    def numbers(each: "rl.GaussianModel") -> list[Any]:
        return [each.mean_reversion, each.volatility, each.correlation, each.curve.discount(times)]

    for table, family in paper.REFERENCE_MODELS.items():
        if _match(numbers(model), numbers(trade(f"{family} 1Yx5Y 100%")[1])):
            return table
    return None


def place(option: Any, model: "rl.GaussianModel", european: bool = False) -> tuple[str, str, float] | None:
    """The table, the trade's name and its moneyness, if the paper prices this Bermudan, or its `european`."""
    table = table_of(model)
    if table is None or not isinstance(option, rl.Swaption):
        return None
    for name, moneyness in product(paper.TRADES, paper.MONEYNESS):
        papers, _ = trade(f"{paper.REFERENCE_MODELS[table]} {name} {moneyness:.0%}")
        if _match(_terms(option), _terms(papers.europeans()[0] if european else papers)):
            return table, name, moneyness
    return None


def _terms(option: "rl.Swaption") -> list[Any]:
    """Each exercise date with the dated amounts that it gives."""
    return [np.concatenate([[right.time], *right.netted]) for right in option.rights]


def _match(ours: list[Any], theirs: list[Any]) -> bool:
    if [np.shape(each) for each in ours] != [np.shape(each) for each in theirs]:
        return False
    return all(np.allclose(first, second, rtol=1e-9, atol=1e-12) for first, second in zip(ours, theirs, strict=True))


def regenerate() -> None:
    """Price every case again and rewrite the stored file, printing how far each price moved."""
    lines = []
    for name, case in cases().items():
        fresh = round(rl.quadrature_price(*trade(name), resolution=2), 8)
        print(f"{name:45}{fresh:13.8f}{fresh - case['price']:+10.0e}")
        lines.append(json.dumps(case | {"price": fresh}))
    write_atomically(STORED, "[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    regenerate()
