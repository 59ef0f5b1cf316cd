from .calibration import Calibration as Calibration
from .calibration import UnreachableQuoteWarning as UnreachableQuoteWarning
from .calibration import calibrate as calibrate
from .examples import example_files as example_files
from .files.curves import read_curve as read_curve
from .files.volatilities import read_volatilities as read_volatilities
from .quantlib.curves import curve_from_quantlib as curve_from_quantlib
from .quantlib.trades import swaption_from_quantlib as swaption_from_quantlib
