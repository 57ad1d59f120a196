"""Whether a file of stock, items or suppliers is a new list for a location, or corrects the one in force."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from aid_core.assembly.numbering import Numbering
from aid_core.domain.arrays import BoolArray, IntArray
from aid_core.domain.deliveries import Delivery
from aid_core.domain.problems import Issue, counted, some_of

# So many series that no list has are a list of their own, such as another department's. Fewer are additions.
OWN_LIST = 5
# In place of a list's number: a series that no file in force names, and one that only a correction names.
UNLISTED, ADDED = -1, -2


@dataclass(frozen=True)
class Change:
    """What a file does to the lists.

    Attributes:
        whole: For each of its rows, whether it is part of a new list rather than a correction.
        dropped: The series that leave with the lists that it replaces.
        replaced: The deliveries of those lists.
    """

    whole: BoolArray
    dropped: IntArray
    replaced: list[Delivery]

    def words(self, locations: Sequence[str]) -> str:
        """For the run's summary. `locations` are those of its new lists."""
        listed, corrected = int(self.whole.sum()), int((~self.whole).sum())
        instead = f", in place of {some_of(one.name for one in self.replaced)}" if self.replaced else ""
        place = "" if list(locations) == ["all"] else f" for {some_of(locations)}"
        parts = [f"a list of {counted(listed, 'row')}{place}{instead}"] * bool(listed)
        return "; ".join(parts + [f"corrects {counted(corrected, 'row')} and leaves the rest"] * bool(corrected))


@dataclass
class Effects:
    """By delivery, what it did in words, and any warnings about that."""

    words: dict[int, str] = field(default_factory=dict)
    issues: dict[int, list[Issue]] = field(default_factory=dict)

    def warn(self, delivery: Delivery, check: str, message: str) -> None:
        self.issues.setdefault(delivery.delivery, []).append(Issue("warning", check, f"{delivery.name}: {message}"))


class Lists:
    """The list that each series stands in. A location has several if its departments export apart.

    Attributes:
        member: For each series, a position in `origins`, or `UNLISTED` or `ADDED`.
        origins: The delivery of each list.
    """

    def __init__(self, numbering: Numbering) -> None:
        self.numbering = numbering
        self.member: IntArray = np.zeros(0, np.int32)
        self.origins: list[Delivery] = []
        self._places: IntArray = np.zeros(0, np.int64)

    def take(self, delivery: Delivery, series: IntArray, corrects: bool = False) -> Change:
        """Enter a file that names each of `series` once. With `corrects`, it is a correction whatever its size.

        At each location it replaces the lists of which it has over half the size and with which it shares most series.
        """
        self.member = self.numbering.grown(self.member, UNLISTED)
        place, places = self.numbering.place, len(self.numbering.locations)
        was = self.member[series]
        rows = np.bincount(place[series], minlength=places)
        new = np.bincount(place[series[was < 0]], minlength=places)
        size = np.bincount(self.member[self.member >= 0], minlength=len(self.origins))
        shared = np.bincount(was[was >= 0], minlength=len(self.origins))
        beside = rows[self._places]
        replaced = (2 * beside > size) & (2 * shared > np.minimum(size, beside)) & (not corrects)
        if delivery.legacy:
            replaced = size > 0
        renewed = np.isin(np.arange(places), self._places[replaced])
        first = ~np.isin(np.arange(places), self._places[size > 0])
        whole = (renewed | first | ((new >= OWN_LIST) & (2 * new > rows)))[place[series]] & (not corrects)

        gone = np.isin(self.member, np.flatnonzero(replaced)) | ((self.member == ADDED) & renewed[place])
        gone[series] = False
        self.member[gone] = UNLISTED
        self.member[series[~whole & (was < 0)]] = ADDED
        listed, number = np.unique(place[series[whole]], return_inverse=True)
        self.member[series[whole]] = len(self.origins) + number
        earlier = {self.origins[at].delivery: self.origins[at] for at in np.flatnonzero(replaced)}
        self.origins += [delivery] * len(listed)
        self._places = np.concatenate([self._places, listed])
        return Change(whole, np.flatnonzero(gone), list(earlier.values()))

    def locations(self, series: IntArray) -> list[str]:
        """The names of these series' locations."""
        return sorted(self.numbering.locations[np.unique(self.numbering.place[series])])


def since_last_whole(deliveries: Sequence[Delivery]) -> list[Delivery]:
    """The deliveries that can still matter, where nothing is kept of a list that was replaced."""
    start = max((at for at, one in enumerate(deliveries) if one.legacy), default=0)
    return list(deliveries[start:])
