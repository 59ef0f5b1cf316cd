"""Each counterparty's exposure and CVA, and how far the one model that they need moves each trade's price."""

from collections.abc import Sequence

import pandas as pd

from rlnn_core._support.units import BP
from rlnn_core.companion import as_csv, attach, number, progress
from rlnn_core.companion.reports import own_trade
from rlnn_core.companion.reports.trade_file import risks
from rlnn_core.companion.reports.trade_file.reading import Run
from rlnn_core.desk.positions import Counterparty, PricedRow, counterparties
from rlnn_core.desk.positions.netting import profile

_MOST_LINES = 6  # More could not be told apart in the figure.
_MOST_ROWS = 12
_AFTER_THE_END = 21 / 365  # The last payment may come after holidays and a lag.
_COLUMNS = ["counterparty", "date", "expected", "discounted", "pfe"]


def show_credit(run: Run, priced: Sequence[PricedRow]) -> list[str]:
    """With a hazard rate, net the trades and attach exposure.csv and cva.csv. Returns why any counterparty failed."""
    chapter, inputs = run.chapter, run.inputs
    chapter.record(cva=None)
    if inputs["hazard_rate"] is None or run.pricer is None or run.matrix is None:
        chapter.paragraph("For each counterparty's exposure and CVA, set hazard_rate to its yearly rate of default.")
        return []
    chapter.paragraph(
        "The trades with one counterparty are added up before a default is settled, so they must share one model. "
        + own_trade.describe_fit(run.matrix)
    )
    if bonds := [each.row.id for each in priced if each.row.terms and each.row.terms.is_bond]:
        chapter.paragraph(f"Bonds are not netted against derivatives, so these are left out: {', '.join(bonds)}.")

    market, sizes = run.pricer.market, {"paths": inputs["paths"], "seed": inputs["seed"]}
    with inputs.watching():
        parties = list(counterparties(priced, run.pricer, run.matrix.model))
    losses = pd.DataFrame(
        index=pd.Index([party.name for party in parties], name="counterparty"),
        columns=["cva", "std_error"],
        dtype=float,
    )
    profiles = {}
    for party in progress(parties, "counterparty"):
        if party.netting_set:
            loss = party.netting_set.cva(inputs["hazard_rate"], inputs["recovery"], **sizes)
            losses.loc[party.name] = loss.mean, loss.std_error
            last = max(each.row.terms.end for each in party.rows if each.row.terms)
            years = (last - market.date).days / 365 + _AFTER_THE_END
            profiles[party.name] = profile(party.netting_set, market, years, **sizes).assign(counterparty=party.name)
    exposure = pd.concat(profiles.values(), ignore_index=True) if profiles else pd.DataFrame(columns=_COLUMNS)
    exposure = exposure[_COLUMNS + list(exposure.columns.drop(_COLUMNS))].astype({"date": str})
    attach("exposure.csv", as_csv(exposure))
    attach("cva.csv", as_csv(losses))

    failures = [
        f"{party.name or 'A blank counterparty'} has no exposure or CVA: {party.error}"
        for party in parties
        if party.error
    ]
    for failure in failures[:_MOST_ROWS]:
        chapter.paragraph(f"{failure}.")
    if not failures:
        chapter.record(cva=losses["cva"].sum())
    if profiles:
        ranked = losses.dropna().sort_values("cva", ascending=False)
        _show_losses(run, ranked, profiles, exposure)
        _show_moves(run, parties)
    return failures


def _show_losses(run: Run, losses: pd.DataFrame, profiles: dict[str, pd.DataFrame], exposure: pd.DataFrame) -> None:
    inputs, peaks = run.inputs, {name: frame["expected"].max() for name, frame in profiles.items()}
    table = losses.assign(peak=pd.Series(peaks)).reset_index()
    table.columns = ["Counterparty", "CVA", "Standard error", "Highest expected exposure"]
    caption = (
        f"The CVA is today's value of the loss from a default, at a hazard rate of {inputs['hazard_rate']:.2%} a year "
        f"and a recovery of {inputs['recovery']:.0%}, with no collateral, on {inputs['paths']:,} paths."
    )
    run.chapter.table(
        "counterparties", table, caption, ",.0f" if max(peaks.values()) > 1e4 else ",.4f", rows=_MOST_ROWS
    )
    if inputs["plots"] and run.pricer:
        lines = {f"{name:.40}": profiles[name].set_index("date")["expected"] for name in losses.index[:_MOST_LINES]}
        which = "each counterparty" if len(lines) == len(losses) else f"the {len(lines)} with the largest CVA"
        highest = number(float(f"{max(peaks[name] for name in losses.index[:_MOST_LINES]):.2g}"), "sig2")
        caption = (
            f"The expected exposure to {which}, undiscounted, is at most about {highest}. It is the mean of the "
            "netted trades' value where that is positive."
        )
        figure = risks.plot_exposures(lines, run.pricer.market)
        run.chapter.figure("exposure", figure, caption, alt="Expected exposure against the date.", data=exposure)


def _show_moves(run: Run, parties: list[Counterparty]) -> None:
    rows = [
        (
            each.row.id,
            party.name,
            each.valuation.price,
            shared,
            (shared - each.valuation.price) / each.row.terms.notional / BP,
        )
        for party in parties
        if party.netting_set
        for each, shared in zip(party.rows, party.netting_set.prices.tolist(), strict=True)
        if each.valuation and each.row.terms
    ]
    table = pd.DataFrame(rows, columns=["Id", "Counterparty", "Own model", "Shared model", "Change (bp)"])
    table = table.sort_values("Change (bp)", key=abs, ascending=False, ignore_index=True)
    caption = (
        "Each trade's price in its own model, which matches its own Europeans, and in the shared one. The largest "
        f"change, {abs(table['Change (bp)'][0]):.1f} bp of notional, comes first."
    )
    formats = dict.fromkeys(table, ",.2f") | {"Change (bp)": ".1f"}
    run.chapter.table("shared_model", table, caption, formats, rows=_MOST_ROWS)
