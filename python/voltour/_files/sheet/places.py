"""Giving an instance its roads, its ends and its listed chargers, in the order that each needs."""

from typing import TYPE_CHECKING, Any

from voltour._files.sheet.cells import name_of
from voltour._files.sheet.chargers.charger import Charger
from voltour._files.sheet.ending import ending_at
from voltour._files.sheet.roads import with_roads
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.origin import tell, warn
from voltour._model.text import counted

if TYPE_CHECKING:
    from voltour._files.sheet.vans.adding import Fleet


def with_places(
    instance: Instance, given: dict[str, Any], own: list[Charger], fleet: "Fleet | None"
) -> Instance:
    """`own` are the chargers on a workbook's other sheets, which are never dropped."""
    listed: list[Charger] = []
    if own or "chargers" in given:
        from voltour._files.sheet.chargers import adding, listing

        own = adding.usable(own, given.get("charger_kw"))
        if "chargers" in given:
            found = listing.read_chargers(given["chargers"], instance)
            listed = adding.usable(found, given.get("charger_kw"))
            if not found:
                warn("the list of chargers is empty")
    elif "charger_kw" in given:
        warn("--charger-kw is not used, since there is no list of chargers")

    # A file knows only its own rows. A server knows the way to any place, so it is asked last.
    if (own or listed) and given.keys() & {"matrix", "time_matrix"}:
        return _with_matrix_files(instance, given, own, listed, fleet)
    if "osrm" in given:
        return with_roads(_completed(instance, given, own, listed, fleet), given)
    return _completed(with_roads(instance, given), given, own, listed, fleet)


def _completed(
    instance: Instance,
    given: dict[str, Any],
    own: list[Charger],
    listed: list[Charger],
    fleet: "Fleet | None",
) -> Instance:
    if not own and not listed:
        return _with_ends(instance, given, fleet)
    from voltour._files.sheet.chargers.adding import helpful, with_chargers

    ends = (given.get("end"), *(van.end for van in (fleet.vans if fleet else ())))
    wanted = {name_of(each).casefold() for each in ends}
    wanted -= {name.casefold() for name in instance.names or ()}
    if at_end := [each for each in own + listed if each.name.casefold() in wanted]:
        instance = with_chargers(instance, at_end)
        own, listed = ([c for c in each if c not in at_end] for each in (own, listed))
    instance = _with_ends(instance, given, fleet)
    by_road = "osrm" in given or instance.distance is not None or instance.time is not None
    if listed and instance.battery is None:
        warn(f"without a battery, {counted(len(listed), 'listed charger')} cannot help")
        listed = []
    # The workbook's chargers are stepping stones to the listed ones, so they come first.
    instance = with_chargers(instance, own)
    listed = helpful(instance, listed, by_road)
    tell(f"{counted(len(own) + len(listed), 'charger')} added after the stops")
    return with_chargers(instance, listed)


def _with_ends(instance: Instance, given: dict[str, Any], fleet: "Fleet | None") -> Instance:
    instance = ending_at(instance, given["end"]) if "end" in given else instance
    return fleet.with_ends(instance) if fleet else instance


def _with_matrix_files(
    instance: Instance,
    given: dict[str, Any],
    own: list[Charger],
    listed: list[Charger],
    fleet: "Fleet | None",
) -> Instance:
    """The matrix may have rows for the chargers too, or for the stops alone."""
    from voltour._files.sheet.chargers.adding import with_chargers

    chargers = counted(len(own + listed), "charger")
    try:
        whole = with_roads(with_chargers(instance, own + listed), given)
    except InputError as misfit:
        try:
            stops = with_roads(instance, given)
        except InputError as error:
            if str(error) == str(misfit):
                raise
            raise InputError(f"{error}. Read for the stops and then {chargers}: {misfit}") from None
        return _completed(stops, given, own, listed, fleet)
    tell(f"{chargers} added after the stops, with their roads from the matrix")
    return _completed(whole, given, [], [], fleet)
