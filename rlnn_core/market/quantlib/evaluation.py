"""QuantLib's settings are global. Code that needs others borrows them, one thread at a time, and puts them back."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import QuantLib as ql

_LOCK = threading.RLock()


@contextmanager
def evaluated_by(date: Any) -> Iterator[None]:
    """Move the evaluation date back to `date` if it is later."""
    with _LOCK, nullcontext() if ql.Settings.instance().evaluationDate <= date else evaluated_on(date):
        yield


@contextmanager
def with_usual_settings(date: Any) -> Iterator[None]:
    """Evaluate on `date` with QuantLib's default rules for fixings and coupons, whatever the user has chosen."""
    with evaluated_on(date):
        settings, at_par = ql.Settings.instance(), ql.IborCoupon.usingAtParCoupons()
        enforces = settings.enforcesTodaysHistoricFixings
        try:
            settings.enforcesTodaysHistoricFixings = False
            ql.IborCoupon.createAtParCoupons()
            yield
        finally:
            settings.enforcesTodaysHistoricFixings = enforces
            if not at_par:
                ql.IborCoupon.createIndexedCoupons()


@contextmanager
def evaluated_on(date: Any) -> Iterator[None]:
    """Move the evaluation date to `date`. One that followed the clock does so again afterwards."""
    with _LOCK:
        settings = ql.Settings.instance()
        found = settings.evaluationDate
        # Anchoring changes the date, and so notifies its observers, only if it was following the clock.
        notices: list[None] = []
        follower = ql.FlatForward(0, ql.NullCalendar(), 0.0, ql.Actual365Fixed())
        observer = ql.Observer(lambda: notices.append(None))
        observer.registerWith(follower)
        settings.anchorEvaluationDate()
        followed_clock = bool(notices)
        try:
            settings.evaluationDate = date
            yield
        finally:
            if followed_clock:
                settings.resetEvaluationDate()
            else:
                settings.evaluationDate = found
