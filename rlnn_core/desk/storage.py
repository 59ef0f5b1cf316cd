"""Saved hedges: plain JSON with a format version and a checksum. Loading needs no Keras and runs no code."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from rlnn_core._support import checks
from rlnn_core._support.traps import Basis, Sample
from rlnn_core._support.writing import write_atomically
from rlnn_core._version import __version__
from rlnn_core.contracts import ExerciseRight, Swap, Swaption, check_trade
from rlnn_core.curve import Curve
from rlnn_core.market.bootstrap import Conventions, Quotes
from rlnn_core.model import GaussianModel
from rlnn_core.portfolio import Portfolio
from rlnn_core.replication import Replication

FORMAT = "rlnn-hedge"
FORMAT_VERSION = 2
"""Version 1 lacks `year`, `settlement`, `overnight` and `currency`, and opens with their defaults."""

MAX_BYTES = 256 * 2**20

_FIELDS = {
    Curve: ("times", "zero_rates", "pillars"),
    GaussianModel: ("mean_reversion", "volatility", "correlation", "volatility_times"),
    Swap: ("times", "fixed_rate", "side", "notional", "accruals"),
    ExerciseRight: ("time", "dates", "amounts", "paid", "overnight"),
    Portfolio: ("expiry", "network", "maturities", "weights", "biases", "quantities"),
}
"""The constructor arguments that are stored for each class."""
_CONVENTIONS = ("kind", "frequency", "day_count", "compounding")


def save(hedge: Replication, path: str | os.PathLike[str]) -> None:
    """Write `hedge` to `path`. A file already there is replaced only once the new one is whole."""
    if not isinstance(hedge.option, Swaption):
        raise ValueError(
            "the hedge of a CallableContract cannot be saved, because a saved hedge holds no code; keep the script "
            "and call replicate again, or write each portfolio's to_frame() to a CSV file"
        )
    content = {
        "curve": _arguments(hedge.model.curve),
        "year": hedge.model.curve._year,
        "model": _arguments(hedge.model),
        "swap": _arguments(hedge.option.swap),
        "settlement": hedge.option.settlement,
        "rights": [_arguments(right) for right in hedge.option.rights],
        "portfolios": [_arguments(portfolio) for portfolio in hedge.portfolios],
        **_origins(hedge.model.curve, hedge.option._basis),
    }
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": f"rlnn-core {__version__}"}
    text = json.dumps({**header, "sha256": _checksum(content), "hedge": content}) + "\n"
    if len(text) > MAX_BYTES:
        raise ValueError(f"the saved hedge would be over the limit of {MAX_BYTES:,} bytes; use fewer nodes or dates")
    write_atomically(Path(path).resolve(), text)  # Resolved, so that a link is written through and not replaced.


def load(path: str | os.PathLike[str]) -> Replication:
    """The hedge that `Replication.save` wrote to `path`, identical to the last bit.

    A file that is cut off, edited, or of a newer format is refused with a ValueError that says which.
    """
    path = Path(path)
    if (size := path.stat().st_size) > MAX_BYTES:
        raise ValueError(f"{path} has {size:,} bytes, too large for a saved hedge; the limit is {MAX_BYTES:,}")
    try:
        stored = json.loads(path.read_bytes())
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply to be a saved hedge") from None
    except ValueError as error:
        raise ValueError(f"{path} is cut off, damaged or not JSON ({error}); restore it or save it again") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError(f"{path} is not a saved hedge, or was edited; give a file written by hedge.save")
    version = stored.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that rlnn-core {__version__} "
            "reads; upgrade rlnn-core"
        )
    try:
        if version not in range(1, FORMAT_VERSION + 1) or stored["sha256"] != _checksum(stored["hedge"]):
            raise ValueError("its checksum or version does not match")
        return _hedge(stored["hedge"])
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} was edited or damaged: {cause}; restore it or save it again") from None


def _hedge(content: dict[str, Any]) -> Replication:
    checks.count("rights", len(content["rights"]), checks.MAX_DATES)
    model = GaussianModel(Curve(**content["curve"]), **content["model"])
    rights = [ExerciseRight(**right) for right in content["rights"]]
    option = Swaption.from_rights(Swap(**content["swap"]), rights, settlement=content.get("settlement", "physical"))
    check_trade(option, model)
    _restore_origins(content, model.curve, option)
    return Replication(option, model, tuple(Portfolio(model, **portfolio) for portfolio in content["portfolios"]))


def _origins(curve: Curve, basis: Basis | None) -> dict[str, Any]:
    """The curve's quotes, and the curves on which the trade was converted. A file may have either, or neither."""
    entries: dict[str, Any] = {}
    if quotes := curve._quotes:
        conventions = {name: getattr(quotes.conventions, name) for name in _CONVENTIONS}
        entries["quotes"] = {"values": quotes.values.tolist(), "conventions": conventions, "shifted": curve._is_shifted}
    if basis:
        curves = [[sample.times.tolist(), sample.logs.tolist()] for sample in (basis.discount, basis.forwarding)]
        entries["basis"] = {
            "index": basis.index,
            "curves": curves,
            "currency": basis.currency,
        }
    return entries


def _restore_origins(content: dict[str, Any], curve: Curve, option: Swaption) -> None:
    checks.freeze(curve, _year=checks.number("year", content.get("year", 1.0)))
    if quotes := content.get("quotes"):
        restored = Quotes(checks.numbers("quotes", quotes["values"]), Conventions(**quotes["conventions"]))
        checks.freeze(curve, _quotes=restored, _is_shifted=quotes["shifted"])
    if basis := content.get("basis"):
        discount, forwarding = (Sample(*checks.numbers("basis", sample)) for sample in basis["curves"])
        currency = basis.get("currency", "")
        checks.freeze(option, _basis=Basis(basis["index"], discount, forwarding, currency))


def _arguments(part: object) -> dict[str, Any]:
    names = next(names for kind, names in _FIELDS.items() if isinstance(part, kind))
    return {name: np.asarray(getattr(part, name)).tolist() for name in names}


def _checksum(content: object) -> str:
    """Of the content, not of its layout: indenting a file or changing its line ends is no edit."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
