"""Section 5: how the error falls with the number of options."""

import pandas as pd

from rlnn_core.companion.claims import rules
from rlnn_core.companion.page import figures, markup
from rlnn_core.companion.page.chapter import Chapter


def convergence(chapter: Chapter, by_model: pd.DataFrame, by_trainer: pd.DataFrame) -> None:
    """Both frames have a row for each number of nodes: hedge errors by model, and first fit errors by trainer."""
    figure, (left, right) = figures.subplots(1, 2, height=4.4)
    for (name, errors), look in zip(by_model.items(), figures.series(by_model.shape[1]), strict=True):
        left.loglog(errors, label=name, **look)
    for (name, errors), method in zip(by_trainer.items(), ("adamax", "lsm", "least_squares"), strict=True):
        right.loglog(errors, **figures.style(method, label=name))
    left.set(title="Least squares, by model", ylabel="Hedge error (bp of notional)")
    right.set(title="Hull-White, by trainer", ylabel="First date's fit error (bp)")
    for axes, frame in ((left, by_model), (right, by_trainer)):
        axes.set_xticks(frame.index, map(str, frame.index))
        axes.set_xlabel("Nodes")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))
    gains = ", ".join(f"{2 ** rules.rate(errors):.1f} for {name}" for name, errors in by_model.items())
    adamax, solved, squares = (markup.number(error, "sig2") for error in by_trainer.iloc[-1])
    caption = (
        f"Left: each doubling of the nodes divides the hedge error by about {gains}. Right: with "
        f"{by_trainer.index[-1]} nodes, Adamax's fit error is {adamax} bp. Solving for the quantities at its strikes "
        f"gives {solved} bp, and placing the strikes too gives {squares} bp."
    )
    alt = "Two logarithmic panels of error against the number of nodes: by model, and by trainer."
    chapter.figure("convergence", figure, caption, alt=alt, data=by_model.join(by_trainer, how="outer"))
    chapter.judge.findings("Section 5", {"converges": rules.converges(by_model.iloc[:, :2])})
