"""The names and the looks of trainers, taken from the objects that ran."""

from typing import Any

from rlnn_core.companion.page import figures
from rlnn_core.training.adamax import Adamax

LOOKS = {
    "printed": figures.style("as_printed", label="Printed start"),
    "exchanged": {"label": "Signs exchanged", "color": "#C98500", "marker": "D"},
    "both_sides": figures.style("adamax", label="Our start"),
}
"""How each of the starts in `claims.study.STARTS` is drawn."""

_SPELLINGS = {"sgd": "SGD", "rmsprop": "RMSprop", "adamw": "AdamW"}


def name(trainer: Any) -> str:
    """The optimiser of an `Adamax`, such as "Adam", or the class of any other trainer."""
    method = trainer.optimizer if isinstance(trainer, Adamax) else trainer
    if isinstance(method, str):
        return _SPELLINGS.get(method.lower(), method.capitalize())
    return type(method).__name__


def describe(trainer: Any) -> str:
    """Such as "Adam, 40 epochs on 2,000 states", with whatever else differs from the book's recipe."""
    if not isinstance(trainer, Adamax):
        return name(trainer)
    parts = [name(trainer), f"{trainer.epochs:,} epochs on {trainer.points:,} states"]
    if trainer.loss != "mse":
        parts.append(f"loss {trainer.loss}" if isinstance(trainer.loss, str) else "another loss")
    if trainer.averaging:
        parts.append("weights averaged")
    if (trainer.signs, trainer.strikes) != (Adamax.signs, Adamax.strikes):
        parts.append(f"signs {trainer.signs!r} and strikes {trainer.strikes!r}")
    return ", ".join(parts)
