"""A chain's long-run shares and utility: exactly at one plan, or as formulas."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from exhausted import verify

Chain = list[verify.Transition]
Jump = tuple[str, str, float, float]  # from, to, rate and tasks


def at_plan(chain: Chain, numbers: Mapping[str, float], worker: int) -> Chain:
    """The chain with a worker's constants, α and chances put in.

    An α of 0 stays a symbol, so that the limit can be taken where the chain falls apart.
    """
    own = {name: x for name, x in numbers.items() if x or name != "alpha"}
    alpha = Fraction(numbers["alpha"])
    try:
        return verify.read_worker(chain, own, verify.ring_of(), (alpha, alpha, 1))[0]
    except ValueError as error:
        raise ValueError(f"in transitions, for worker {worker + 1}: {error}") from None


def _constant(polynomial: verify.Polynomial) -> Fraction:
    return verify.fraction(polynomial.coeff(1))


def in_floats(chain: Chain) -> list[Jump]:
    """The jumps of a chain from `at_plan`."""
    return [(a, b, float(_constant(rate)), float(_constant(tasks))) for a, b, rate, tasks in chain]


def traps(chain: Chain) -> list[list[str]]:
    """The smallest groups of states that a chain from `at_plan` never leaves."""
    return verify.traps(verify.states_of(chain), [j[:2] for j in chain if _constant(j.rate)])


def _averages(chain: Chain, values: Sequence[dict[str, Any]]) -> list[float]:
    """Σ π·value over the states, for each of `values`."""
    ones = dict.fromkeys(verify.states_of(chain), chain[0].rate.ring.one)
    sums = verify.without_common_alpha(verify.weighted_sums(chain, [*values, ones]))
    *tops, bottom = map(_constant, sums)
    if not bottom:
        raise ValueError(f"at this alpha and these chances, {verify.cut_off(traps(chain))}")
    return [float(top / bottom) for top in tops]


def stationary(chain: Chain) -> list[float]:
    return _averages(chain, [{state: chain[0].rate.ring.one} for state in verify.states_of(chain)])


def utility(chain: Chain) -> float:
    return _averages(chain, [verify.earnings(chain)])[0]


def weights(
    chain: Chain, chances: Sequence[str], numbers: Mapping[str, float] | None
) -> tuple[dict[str, sp.Expr], dict[str, sp.Expr]]:
    """Each state's weight, and what it earns in a unit of time. Without `numbers`, in symbols."""
    states = verify.states_of(chain)
    if numbers is None:
        ring, rates = sp.sring([jump.rate for jump in chain] + [sp.Symbol("alpha")], field=True)
        own = [jump._replace(rate=rate) for jump, rate in zip(chain, rates, strict=False)]
        found = [verify.weighted(own, {state: 1}, ring) for state in states]
        earned = verify.earnings(chain)
    else:
        decimals = {name: verify.as_written(x) for name, x in numbers.items()}
        own = verify.with_numbers(chain, decimals, ring := verify.ring_of(*chances))
        found = verify.weighted_sums(own, [{state: ring.one} for state in states])
        largest = max((abs(c) for weight in found for c in weight.values()), default=1)
        found = [weight.quo_ground(largest) for weight in verify.without_common_alpha(found)]
        earned = {state: value.as_expr() for state, value in verify.earnings(own).items()}
    return dict(zip(states, (weight.as_expr() for weight in found), strict=True)), earned


def formula(weight: Mapping[str, sp.Expr], earned: Mapping[str, sp.Expr]) -> sp.Expr:
    """U as one fraction in its lowest terms."""
    return sp.cancel(sum(weight[state] * earned[state] for state in weight) / sum(weight.values()))
