from .examples import example_files as example_files
from .quantlib.curves import curve_from_quantlib as curve_from_quantlib
from .quantlib.trades import swaption_from_quantlib as swaption_from_quantlib
