"""Choosing the few swaptions on one date whose payoff is closest to a target.

Given the swaptions, the notionals come from a linear regression. Choosing the swaptions has many local optima, so two
steps alternate: a search over sets of candidates with fixed strikes, and a refinement of the best set's strikes, which
then join the candidates. Both minimise `_score`. Amounts are shares of the trade's notional.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from rlnn_core._support.checks import Array
from rlnn_core.desk.static.instruments import MAX_STRIKE, Menu, Terms

Sets = NDArray[np.intp]

NEGLIGIBLE = 2e-7
"""An error of 0.002 bp of notional, which is not worth another swaption."""

MEAN_WEIGHT = 30.0
"""How much more the mean error counts than its standard deviation. The mean is made exactly zero at the end."""

THRIFT = 0.05
"""The share by which the squared error may grow to save one trade's notional. It costs little accuracy, and rules out
large positions that nearly cancel."""

ROUNDS = 2
"""Searches, each followed by a refinement. The second lowers the hedge error by about a quarter; more gain little."""

BEAM = 8
"""The sets kept at each step of a search. The time grows with their number, and more find little."""

MOST_EXCHANGES = 10
"""A cap on the times that a search exchanges one member of its sets for another. It nearly always stops sooner."""

INDEPENDENT = 1e-9
"""A candidate may join a set only if this share of its squared payoff is new. Less would leave only rounding."""


class Choice(NamedTuple):
    """Swaptions with their signed `notionals`, and the mean `squared_error` that they leave."""

    terms: Terms
    notionals: Array
    squared_error: float


def choose(menu: Menu, target: Array, most: int, charge: float) -> Choice:
    """At most `most` swaptions from `menu` that pay nearly `target` in its states, and exactly that on average.

    `charge` is the squared error that one unit of gross notional counts as.
    """
    candidates = menu.candidates()
    weights = menu.sample.weights
    if len(weights) == 1:
        return _centred(menu, target, Choice(candidates.take(np.array([-1])), np.zeros(1), 0.0))

    choices = []
    for _ in range(ROUNDS):
        search = _Search(_rows(menu.payoffs(candidates), weights), _rows(target, weights), charge)
        members = search.best(most)
        choice = Choice(candidates.take(members), *search.regress(members))
        if choice.squared_error <= NEGLIGIBLE**2:
            return _centred(menu, target, choice)
        choices.append(_refined(menu, target, choice, charge))
        candidates = candidates.joined(choices[-1].terms)
    scores = [_score(choice.squared_error, np.abs(choice.notionals).sum(), charge) for choice in choices]
    return _centred(menu, target, choices[np.argmin(scores)])


def _rows(values: Array, weights: Array) -> Array:
    """Values by state as rows of a plain least-squares problem, with one more entry for their mean."""
    means = (values @ weights)[..., None]
    return np.concatenate([values * np.sqrt(weights), MEAN_WEIGHT * means], axis=-1)


def _score(squared_error: Array | float, gross: Array | float, charge: float) -> Array:
    """What a choice is judged by, where lower is better: its squared error, with penalties for its gross notional."""
    return np.log(np.maximum(squared_error, 0) + charge * gross + NEGLIGIBLE**2) + THRIFT * gross


class _Search:
    """A beam search for the best set of candidates. It compares sets by their payoffs' inner products."""

    def __init__(self, payoffs: Array, target: Array, charge: float) -> None:
        self.payoffs, self.target = payoffs, target
        self.gram = payoffs @ payoffs.T
        self.overlaps = payoffs @ target
        self.total = float(target @ target)
        self.charge = charge

    def best(self, most: int) -> Sets:
        """The best set found of at most `most` candidates. Sets grow one member at a time, then exchange members."""
        sets, scores = self._extended(np.zeros((1, 0), np.intp))
        while sets.shape[1] < most and self.regress(sets[0])[1] > NEGLIGIBLE**2:
            larger, larger_scores = self._extended(sets)
            if not len(larger) or larger_scores[0] >= scores[0]:
                break
            sets, scores = larger, larger_scores

        for _ in range(MOST_EXCHANGES):
            smaller = np.concatenate([np.delete(sets, member, axis=1) for member in range(sets.shape[1])])
            others, other_scores = self._extended(np.unique(smaller, axis=0))
            if not len(others) or other_scores[0] >= scores[0] - 1e-6:
                break
            sets, scores = others, other_scores
        return sets[0]

    def regress(self, members: Sets) -> tuple[Array, float]:
        """One set's notionals, and the squared error that they leave."""
        notionals = np.linalg.solve(self.gram[np.ix_(members, members)], self.overlaps[members]).astype(float)
        residuals = notionals @ self.payoffs[members] - self.target  # Inner products would lose a tiny error.
        return notionals, float(residuals @ residuals)

    def _extended(self, sets: Sets) -> tuple[Sets, Array]:
        """The best sets that have one more member than one of `sets`, and their scores."""
        scores = self._scores_with_one_more(sets)
        # A set can be reached from each of its subsets, so this many entries are sure to hold enough distinct ones.
        shortlist = np.argsort(scores, axis=None, kind="stable")[: BEAM * (sets.shape[1] + 1)]
        shortlist = shortlist[np.isfinite(scores.flat[shortlist])]
        parents, added = np.unravel_index(shortlist, scores.shape)
        larger = np.sort(np.column_stack([sets[parents], added]), axis=1)
        distinct = np.unique(larger, axis=0, return_index=True)[1]
        kept = np.sort(distinct)[:BEAM]
        return larger[kept], scores.flat[shortlist[kept]]

    def _scores_with_one_more(self, sets: Sets) -> Array:
        """The score of each set with each candidate added, shape (sets, candidates), by updating its regression."""
        whiten = np.linalg.inv(np.linalg.cholesky(self.gram[sets[:, :, None], sets[:, None, :]]))
        unwhiten = whiten.transpose(0, 2, 1)
        # The target and every candidate, in an orthonormal basis of the set's payoffs.
        target = whiten @ self.overlaps[sets][:, :, None]
        candidates = whiten @ self.gram[sets]

        squares = self.gram.diagonal()
        new_squares = squares - np.einsum("smc,smc->sc", candidates, candidates)
        new_overlaps = self.overlaps - (target.transpose(0, 2, 1) @ candidates)[:, 0]
        usable = new_squares > INDEPENDENT * squares
        added = np.divide(new_overlaps, new_squares, out=np.zeros(usable.shape), where=usable)
        errors = self.total - (target**2).sum(axis=1) - added * new_overlaps

        others = unwhiten @ (target - candidates * added[:, None, :])
        gross = np.abs(added) + np.abs(others).sum(axis=1)
        return np.where(usable, _score(errors, gross, self.charge), np.inf)


def _refined(menu: Menu, target: Array, choice: Choice, charge: float) -> Choice:
    """`choice` with its strikes moved freely. The notionals follow from a ridge regression at each step.

    The ridge is the parabola that touches the penalties on gross notional at the notionals of `choice`.
    """
    terms, weights = choice.terms, menu.sample.weights
    goal = _rows(target, weights)
    ridge = (charge + THRIFT * choice.squared_error) / (2 * np.abs(choice.notionals) + 1e-12)
    scales = menu.deviations[terms.tenors]
    slopes = (terms.signs * scales)[:, None] * menu.annuities[terms.tenors]

    def regress(moves: Array) -> tuple[Choice, Array]:
        moved = terms._replace(strikes=np.clip(terms.strikes + scales * moves, -MAX_STRIKE, MAX_STRIKE))
        payoffs = menu.payoffs(moved)
        rows = _rows(payoffs, weights)
        notionals = np.linalg.solve(rows @ rows.T + np.diag(ridge), rows @ goal)
        residuals = notionals @ rows - goal
        # The notionals are optimal, so their own response to the strikes drops out of the gradient.
        gradient = 2 * notionals * (_rows(slopes * (payoffs > 0), weights) @ residuals)
        return Choice(moved, notionals, float(residuals @ residuals)), gradient

    def objective(moves: Array) -> tuple[float, Array]:
        fit, gradient = regress(moves)
        total = fit.squared_error + ridge @ fit.notionals**2 + NEGLIGIBLE**2
        return np.log(total), gradient / total

    found = minimize(objective, np.zeros(len(scales)), jac=True, method="L-BFGS-B", options={"ftol": 1e-5})
    return regress(found.x)[0]


def _centred(menu: Menu, target: Array, choice: Choice) -> Choice:
    """`choice` with the change in notionals that removes its mean error at the least cost in squared error."""
    weights = menu.sample.weights
    payoffs = menu.payoffs(choice.terms)
    means = payoffs @ weights
    direction = np.linalg.lstsq((payoffs * weights) @ payoffs.T, means)[0]
    shortfall = target @ weights - means @ choice.notionals
    notionals = choice.notionals + direction * shortfall / (means @ direction)
    return Choice(choice.terms, notionals, float((notionals @ payoffs - target) ** 2 @ weights))
