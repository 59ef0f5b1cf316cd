"""What a `CallableContract` is worth on each path: its hedge's portfolio, and the coupon that is running."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.callable_contract import CallableContract
from rlnn_core.desk.netting._position import UNEXERCISED, Fixings, Indices, Position, Snapshot
from rlnn_core.model import GaussianModel
from rlnn_core.policy import should_exercise
from rlnn_core.replication import Replication
from rlnn_core.training.fast_target import FastTarget


class ContractPosition(Position):
    """`multiple` of a `contract`, given its `hedge`. Each period counts as a right, and stopping pays cash."""

    def __init__(self, contract: CallableContract, hedge: Replication, multiple: float) -> None:
        self.model, self.multiple, self.notional = hedge.model, multiple, contract.notional
        self.hedge, self.portfolios, self.price = hedge, hedge.portfolios, hedge.price
        self.periods, self.exercise_times, self.jumps = contract.rights, contract.hedge_times, contract.times
        self.observations = [[period.time, period.maturity] for period in self.periods]

    def value(self, now: Snapshot, entered: NDArray[np.int16], fixings: Fixings, since: float, degree: int) -> Array:
        values = np.zeros((len(entered), len(now.moves)))
        alive = np.flatnonzero(entered == UNEXERCISED)
        values[alive] = self.holding_value(now, alive, degree)
        for date, period in enumerate(self.periods[: self.next_date(now.time)]):
            if period.maturity <= since + SAME_TIME:
                continue
            held = np.flatnonzero((entered == UNEXERCISED) | (entered > date))
            levels, loadings = self.model.log_bond_terms(now.time, max(period.maturity, now.time))
            bonds = np.exp(levels - (now.states[held, None] + now.moves) @ loadings[0])
            values[held] += self._amounts(period.coupon, fixings[period.time], held) * bonds
            if period.time >= since - SAME_TIME:
                stopped = np.flatnonzero(entered == date)
                values[stopped] += self._amounts(period.value, fixings[period.time], stopped)
        return values

    def stops(self, date: int, now: Snapshot, paths: Indices, fixings: Fixings) -> NDArray[np.bool_]:
        target, states = FastTarget(self.hedge.target(date), len(paths)), now.states[paths]
        return should_exercise(target.exercise(states), target.hold(states), self.periods[date].floor)

    def _amounts(self, payoff: Callable[[GaussianModel, Array], Array], then: Snapshot, paths: Indices) -> Array:
        states = (then.states[paths, None] + then.moves).reshape(-1, self.model.factors)
        return payoff(self.model, states).reshape(-1, len(then.moves)) if len(paths) else np.zeros(1)
