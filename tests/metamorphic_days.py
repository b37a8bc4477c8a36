"""The rules of a working day, laid around the planted tour of a metamorphic case."""

import numpy as np

import transforms
from voltour import check


def with_charging_rules(dice, instance):
    """These come before the tour is planted, since they change its times."""
    fields = {"charging_ends_by_close": dice.sometimes(0.4)}
    if dice.sometimes(0.4):
        fields["max_charge_power"] = dice.pick(2, 4, 7.4)
    if dice.sometimes(0.4):
        fields["charge_limit"] = dice.round(instance.battery * dice.random.uniform(0.8, 0.95))
    if dice.sometimes(0.4):
        rates = instance.charge_time.copy()
        rates[dice.some(instance.customers, 0.2)] = dice.pick(0.1, 0.25, 1)
        fields |= {"charge_time": rates, "charge_while_serving": True}
    return instance.replace(**fields)


def with_rules(dice, instance, planted, objective):
    """Also the planted tour, which loses its last stops if the day has no return."""
    order = [node for node in planted if node in instance.customers]
    if instance.end is None and dice.sometimes():
        instance = instance.replace(no_return=True)
        planted = planted[: planted.index(order[-1]) + 1]
    for _ in range(dice.pick(0, 0, 1, 1, 2, 3)):
        instance = _with_a_break(dice, instance, _starts(instance, planted))
    if dice.sometimes(0.6):
        instance = _with_gaps(dice, instance, planted, _starts(instance, planted))
    fields = {}
    if dice.sometimes(0.35):
        firsts = dice.some(np.arange(len(order) - 3), 0.3)
        fields["precedences"] = [(order[i], order[i + dice.pick(1, 2, 3)]) for i in firsts]
    if objective != "tardiness" and dice.sometimes(0.35):
        verdict = check(instance, planted, objective="duration")
        usual = verdict.objective or np.ptp(_starts(instance, planted)[1:]) + 30
        fields["max_duration"] = dice.round_up(usual * dice.pick(0.9, 1, 1, 1.05))
    if objective == "missed":
        prizes = dice.draw(0, 5, instance.size)
        fields["prize"] = {
            node: prizes[node] for node in order if node == order[0] or dice.sometimes(0.85)
        }
        instance = instance.replace(load_mode="pickup")
    return instance.replace(**fields), planted


def _starts(instance, planted):
    """When the planted tour starts at each stop, or would if it never ran flat."""
    if verdict := check(instance, planted, objective="tardiness"):
        return np.array([stop.start for stop in verdict.routes[0].stops])
    legs = instance.time_between(planted[:-1], planted[1:]) + instance.service[planted[:-1]]
    starts = [instance.windows[instance.depot, 0]]
    for leg, node in zip(legs, planted[1:], strict=True):
        starts.append(max(starts[-1] + leg, instance.windows[node, 0]))
    return np.array(starts)


def _with_a_break(dice, instance, starts):
    """The hours that come after it move back by its length."""
    moment, length = dice.round(dice.pick(*starts[1:])), dice.draw(5, 45)
    instance = transforms.retimed(instance, lambda pairs: pairs + length * (pairs > moment))
    early, late = dice.draw(0, 40, 2) * (dice.random.rand(2) < 0.8)
    added = max(0, dice.round(moment - early)), dice.round(moment + late), length
    return instance.replace(breaks=[*instance.breaks, added])


def _with_gaps(dice, instance, planted, starts):
    """Some stops close for a while before or after their planted visit, or open once more."""
    several = {}
    for node in dice.some(np.append(instance.customers, instance.stations), 0.4):
        opens, closes = instance.windows[node]
        visits = starts[np.equal(planted, node)]
        visit = visits[0] if len(visits) else dice.pick(*starts)
        gap = dice.round(visit + dice.pick(-1, 1) * dice.draw(0, 30) + np.array([-1, 1]) * 5)
        if opens < gap[0] and gap[1] < closes and dice.sometimes(0.8):
            several[node] = [(opens, gap[0]), (gap[1], closes)]
        elif closes < np.inf:
            again = dice.round(closes + dice.draw(5, 60))
            several[node] = [(opens, closes), (again, dice.round(again + dice.draw(0, 40)))]
    return instance.replace(several_windows=several)
