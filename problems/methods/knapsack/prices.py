"""Shadow prices of the resources: the multipliers of the Lagrangian bound.

For prices p ≥ 0, no choice that fits costs less than

    L(p) = min over all choices of cost + p · (use − capacity),

because the second term is at most 0 for such a choice. The minimum is found group by group. The highest L(p) equals the
optimum of the linear relaxation, which is a mixture of whole choices: the *master* problem has one row a resource and
one that makes the shares of the mixture add up to 1. It is solved by the revised simplex method, and the choice that
attains L(p) at the master's dual prices is the next column to enter.
"""

from collections.abc import Sequence

import numpy as np

from problems.core.arrays import Floats

_MOST_PIVOTS = 400


def shadow_prices(groups: Sequence[Floats], capacities: Floats) -> tuple[Floats, float]:
    """Prices near those of the linear relaxation, and the lower bound on the cost that they give.

    This is Dantzig-Wolfe column generation, whose master has only one row a resource; a general LP solver takes
    longer to start than this takes to finish. Any prices from 0 up give a valid bound, so rounding cannot do harm.
    """
    count = len(capacities)
    options = np.concatenate(groups)
    sizes = np.array([len(group) for group in groups])
    starts = np.cumsum(sizes) - sizes
    # Uses are taken as shares of their capacities, so that one tolerance suits them all.
    unit = np.where(capacities != 0, np.abs(capacities), 1.0)
    cost, use, limit = options[:, 0], options[:, 1:] / unit, capacities / unit
    # The cost of overrunning a capacity, which gives the master a feasible start (the big-M method).
    fine = 1e4 * (float(np.maximum.reduceat(np.abs(cost), starts).sum()) or 1.0)

    def cheapest(prices: Floats) -> tuple[float, Floats]:
        """The cost of the choice that attains L(prices), and its column in the master: its overruns, then 1."""
        priced = cost + use @ prices
        ties = np.flatnonzero(priced == np.repeat(np.minimum.reduceat(priced, starts), sizes))
        picks = ties[np.searchsorted(ties, starts)]
        return float(cost[picks].sum()), np.append(use[picks].sum(axis=0) - limit, 1.0)

    best = np.zeros(count)
    bound, column = cheapest(best)
    # The first basis: the cheapest choice, with a slack or a fined overrun for each resource.
    basis = np.diag(np.append(np.where(column[:-1] > 0, -1.0, 1.0), 1.0))
    basis[:, -1] = column
    basis_cost = np.append(np.where(column[:-1] > 0, fine, 0.0), bound)
    for _ in range(_MOST_PIVOTS):
        try:
            inverse = np.linalg.inv(basis)
        except np.linalg.LinAlgError:
            break
        duals = basis_cost @ inverse
        prices = -duals[:-1]
        if count and prices.min() < -1e-12 * np.abs(duals).max():
            # A negative price means that this resource's slack should enter.
            entering_cost, column = 0.0, np.eye(count + 1)[prices.argmin()]
        else:
            prices = np.maximum(prices, 0.0)
            entering_cost, column = cheapest(prices)
            value = entering_cost + float(prices @ column[:-1])
            if value > bound:
                best, bound = prices, value
            # The last dual is the master's cost, which no bound can exceed.
            if duals[-1] - bound <= 1e-9 * abs(bound):
                break
        direction = inverse @ column
        rising = np.flatnonzero(direction > 1e-11)
        if not rising.size:
            break
        # The ratio test. The right-hand side is (0, ..., 0, 1), so the inverse's last column is the solution.
        leaving = rising[(inverse[rising, -1] / direction[rising]).argmin()]
        basis[:, leaving], basis_cost[leaving] = column, entering_cost
    return best / unit, bound
