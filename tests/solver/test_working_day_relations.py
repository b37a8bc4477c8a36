"""Changing a rule moves the optimum only as it must, on days too large for exhaustive search."""

from functools import cache

import pytest

from day_verdicts import achieved, assert_honest, assert_sound, naming, near
from metamorphic_cases import random_case
from metamorphic_relations import NEVER_WORSE, SAME
from voltour import solve

SEEDS = [*range(32, 64), *range(96, 128)]
PAIRS = 4


def solved(instance, options):
    result = solve(instance, threads=1, work_limit=30_000, **options)
    assert_sound(instance, result)
    return result


@cache
def proven(seed):
    """The result of a case, or None without a proof."""
    result = solved(random_case(seed).instance, random_case(seed).rules)
    return result if result.status in ("optimal", "infeasible") else None


def pairs(relation):
    """The first proven cases to which a relation applies, each with its optimum and its variant."""
    found = []
    for seed in SEEDS:
        case = random_case(seed)
        if (fields := relation(case.instance, case.rules)) and (result := proven(seed)):
            found.append((case, achieved(case.instance, result), case.instance.replace(**fields)))
        if len(found) == PAIRS:
            break
    assert len(found) > 1, "too few cases have this rule"
    return found


@pytest.mark.parametrize("relation", SAME)
def test_the_optimum_stays(relation):
    for case, best, variant in pairs(SAME[relation]):
        with naming(variant):
            assert_honest(variant, solved(variant, case.rules), best)


@pytest.mark.parametrize("relation", NEVER_WORSE)
def test_the_optimum_is_never_worse(relation):
    for case, best, variant in pairs(NEVER_WORSE[relation]):
        with naming(variant):
            result = solved(variant, case.rules)
            if best is None:
                continue
            assert result.status != "infeasible"
            assert (result.lower_bound or 0) <= best[0] + 1e-5
            if result.status == "optimal":
                found = achieved(variant, result)
                assert found == near(best) or found < best


def test_the_least_duration_is_the_least_limit_that_can_be_kept():
    seeds = [seed for seed in SEEDS if random_case(seed).rules["objective"] == "duration"][:PAIRS]
    results = {seed: proven(seed) for seed in seeds if proven(seed) and proven(seed).routes}
    assert results
    for seed, result in results.items():
        case = random_case(seed)
        options = case.rules | {"objective": "distance"}
        just, too_brief = (
            solved(case.instance.replace(max_duration=result.objective - less), options)
            for less in (0, 1e-3)
        )
        assert just.status != "infeasible" and not too_brief.routes, seed
