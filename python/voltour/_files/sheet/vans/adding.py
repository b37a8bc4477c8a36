"""The steps by which a list of vans enters an instance, in the order that each needs."""

from collections.abc import Mapping
from typing import Any

from voltour._files.sheet.vans import depots, fitting, listing
from voltour._files.sheet.vans.van import Van
from voltour._files.text import FilePath
from voltour._model.instance import Instance
from voltour._model.origin import tell
from voltour._model.settings import charge_share


class Fleet:
    """The vans of the setting `fleet`, or else of a workbook's sheet, or else the instance's."""

    def __init__(
        self,
        instance: Instance,
        given: Mapping[str, Any],
        path: FilePath,
        sheets: Mapping[str, Any],
    ) -> None:
        self._given, self._is_new = given, "fleet" in given or bool(sheets)
        if "fleet" in given:
            vans = listing.given_vans(given["fleet"], instance)
            for title in sheets:
                tell(f"the sheet {title!r} is not used, since a fleet is given")
        elif sheets:
            vans = listing.from_sheets(path, sheets, instance)
            tell(f"the vans are those of the sheet {next(iter(sheets))!r}")
        else:
            # A stored limit may be an earlier flag's, which a new one replaces.
            fresh: dict[str, Any] = {"charge_limit": None} if "charge_to" in given else {}
            vans = listing.from_vehicles(kind._replace(**fresh) for kind in instance.fleet)
        self.vans: list[Van] = fitting.checked(vans, instance.size)

    def battery(self, instance: Instance, usual: float | None) -> float | None:
        return fitting.shared_battery(instance, self.vans, usual)

    def fields(
        self, instance: Instance, changes: Mapping[str, Any], stated: float | None
    ) -> dict[str, Any]:
        """`changes` are those of the flags, with the shared battery in place of their `stated`."""
        if not self.vans:
            return {"fleet": ()}
        vans, given = self.vans, self._given
        if self._is_new:
            vans = depots.with_starts(instance, vans)
            depots.require_one_start(instance, vans, given.get("end"))
        usual, share = stated or instance.battery, charge_share(given.get("charge_to"))
        fields = fitting.fleet_fields(instance, vans, changes, usual, share)
        flags = changes.keys() - ({"battery"} if stated is None else set())
        fitting.warn_of_idle_flags(vans, flags)
        return fields | (fitting.without_own_count(instance, changes) if self._is_new else {})

    def with_ends(self, instance: Instance) -> Instance:
        if not self.vans:
            return instance
        instance = depots.with_ends(instance, self.vans, "end" in self._given)
        if self._is_new:
            depots.warn_of_idle_places(instance, self.vans)
        return instance
