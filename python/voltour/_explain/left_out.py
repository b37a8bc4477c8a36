"""Why a plan leaves each customer out. The strongest reason that is known is given."""

from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry
from voltour._model.instance import prizes
from voltour._model.result import Result
from voltour._model.tolerance import rounding


def reasons(inquiry: Inquiry, result: Result) -> tuple[Finding, ...]:
    """The inquiry's causes are those that rule a customer out even alone."""
    instance, left = inquiry.instance, set(result.left_out)
    impossible = {cause.nodes[0]: (cause.kind, cause.message) for cause in inquiry.causes[::-1]}
    missing: dict[int, list[int]] = {}
    for first, second in [] if instance.precedences is None else instance.precedences.tolist():
        if first in left:
            missing.setdefault(second, []).append(first)
    found, prize = [], prizes(instance).tolist()
    for node in result.left_out:
        name = inquiry.name(node)
        if node in impossible:
            kind, message = impossible[node]
        elif firsts := missing.get(node):
            kind, which = "predecessor", "which is" if len(firsts) == 1 else "which are"
            message = f"{name} must come after {inquiry.names(firsts)}, {which} left out."
        else:
            kind, message = _beside_the_others(result, name, prize[node])
        found.append(Finding(kind, message, (node,), prize[node]))
    return tuple(found)


def _beside_the_others(result: Result, name: str, prize: float) -> tuple[str, str]:
    """Serving it as well would save its prize, which cannot be if that beats the lower bound."""
    missed = result.objective or 0.0
    bound = missed if result.status == "optimal" else result.lower_bound or 0.0
    if not prize:
        return "no_prize", f"{name} has a prize of 0, so leaving it out costs nothing."
    if missed - prize < bound - max(rounding(missed), 1e-9 * missed):
        return "no_room", f"{name} does not fit beside the customers that are served."
    return "not_placed", f"The search did not fit {name} in, though a better plan may serve it."
