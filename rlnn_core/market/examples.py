"""Illustrative quote files that ship with the package. They describe no real market."""

from pathlib import Path
from typing import NamedTuple


class ExampleFiles(NamedTuple):
    curve: Path
    volatilities: Path


def example_files() -> ExampleFiles:
    """Par swap rates in percent and normal volatilities in bp: both read with the readers' defaults."""
    folder = Path(__file__).parent / "data"
    return ExampleFiles(folder / "illustrative_par_rates.csv", folder / "illustrative_normal_volatilities.csv")
