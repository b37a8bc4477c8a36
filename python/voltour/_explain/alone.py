"""Customers that no route can serve even by themselves, under all the rules at once."""

from voltour._explain.conflicts import conflict_among, has_no_tour
from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry
from voltour._explain.reach import road_energy, road_time
from voltour._explain.relaxation import MAX_NODES, best_paths, relaxation


def find_impossible(inquiry: Inquiry) -> None:
    instance = inquiry.instance
    explained = {node for cause in inquiry.causes for node in cause.nodes}
    suspects = [node for node in inquiry.customers.tolist() if node not in explained]
    if not suspects or instance.size > MAX_NODES:
        return
    time = best_paths(inquiry, road_time)
    assert time is not None
    energy = None if instance.battery is None else best_paths(inquiry, road_energy)
    found: list[Finding] = []
    try:
        for done, node in enumerate(suspects):
            share = min(3 / (len(suspects) - done), 0.4)
            if has_no_tour(inquiry, relaxation(inquiry, [node], time, energy), share):
                found += filter(None, [conflict_among(inquiry, [node], 0.4)])
    finally:  # what is proven by the time that it runs out stays true
        _report(inquiry, found)


def _report(inquiry: Inquiry, found: list[Finding]) -> None:
    for cause in found[: inquiry.named]:
        inquiry.blame(cause, cause.nodes)
    rest = found[inquiry.named :]
    for kind in dict.fromkeys(cause.kind for cause in rest):
        nodes = tuple(cause.nodes[0] for cause in rest if cause.kind == kind)
        message = f"Also impossible, even alone: {inquiry.names(nodes)}."
        inquiry.blame(Finding(kind, message, nodes), nodes)
