"""The illustrative market, for the tests of calibration."""

import rlnn_core as rl
from rlnn_core.market import example_files

FILES = example_files()
CURVE, GRID, CUBE = rl.read_curve(FILES.curve), rl.read_volatilities(FILES.volatilities), rl.read_smiles(FILES.smiles)


def price_bp(option, curve, volatilities, **settings):
    """Of an option on a notional of 100."""
    return 100 * rl.replicate(option, rl.calibrate(option, curve, volatilities, **settings).model).price


def changed(quotes, place, factor):
    quotes = quotes.copy()
    quotes.loc[place] *= factor
    return quotes
