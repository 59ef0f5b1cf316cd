"""A notebook's parameters on their way to the library, and the library's warnings on their way to the page."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from inspect import signature
from typing import Any, TypeVar

from IPython.display import publish_display_data

from rlnn_core.market.files.reporting import naming, renamed

_Result = TypeVar("_Result")
_BOX = "margin:0.8em 0;padding:0.6em 1em;border-left:4px solid #e66e00;background:rgba(230,110,0,0.12)"


class Inputs(dict[str, Any]):
    """A run's parameters by name, and the `warnings` that they have led to."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        super().__init__(parameters)
        self.warnings: list[str] = []

    def call(self, function: Callable[..., _Result], *first: Any, prefix: str = "", **names: str) -> _Result:
        """Call `function` with the `first` arguments, and take each of the others from the parameter of its name.

        A parameter with the `prefix` comes first, so `curve_unit` gives `unit`, unless `names` has another for that
        argument. A parameter that is None is left out.
        """
        arguments = list(signature(function).parameters)[len(first) :]
        plain = {name: name for name in arguments if name in self}
        names = plain | {name: prefix + name for name in arguments if prefix + name in self} | names
        given = {name: self[names[name]] for name in arguments if self.get(names.get(name, "")) is not None}
        with self.watching(**names):
            return function(*first, **given)

    @contextmanager
    def watching(self, **names: str) -> Iterator[None]:
        """Show the block's warnings. Those and a refusal call each argument in `names` by its parameter's name."""
        with warnings.catch_warnings(record=True) as caught, naming(names):
            warnings.simplefilter("always", UserWarning)
            yield
        for warning in caught:
            self.warn(renamed(str(warning.message), names))

    def warn(self, message: str) -> None:
        """Show a warning once, where it arises, with no file name or line number."""
        message = message.rstrip(".") + "."
        if message not in self.warnings:
            self.warnings.append(message)
            html = f'<p class="mathjax_ignore" style="{_BOX}"><strong>Warning:</strong> {escape(message)}</p>'
            publish_display_data({"text/html": html, "text/plain": message})

    def caution(self, others: int = 0) -> str:
        """A sentence on how many warnings the page has, with so many `others`."""
        if count := len(self.warnings) + others:
            which = f"{count:,} warnings" if count > 1 else "warning"
            return f"\N{WARNING SIGN} Read the {which} on this page before you use these numbers."
        return "The run raised no warnings."
