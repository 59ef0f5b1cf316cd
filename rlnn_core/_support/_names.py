"""What a message calls an argument. A notebook passes `unit` its parameter `curve_unit`, and advice must name that."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_names: ContextVar[Mapping[str, str]] = ContextVar("names")


def called(argument: str) -> str:
    """The name by which the user knows an argument."""
    return _names.get({}).get(argument, argument)


@contextmanager
def calling(names: Mapping[str, str]) -> Iterator[None]:
    """Within the block, the user knows each argument in `names` by the name given for it."""
    token = _names.set({**_names.get({}), **names})
    try:
        yield
    finally:
        _names.reset(token)
