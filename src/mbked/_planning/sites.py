"""Sites ready to solve: each row with its defaults, its antenna and its budget."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

from mbked._core.files import printable
from mbked._core.geometry import Array
from mbked._core.globe import Position
from mbked._core.inputs import finite_number
from mbked._planning.antenna import Antenna, aimed, peak_gain_dbi
from mbked._planning.budget import Budget, Receiver
from mbked._reader.patterns.pattern import Pattern, read_pattern
from mbked._reader.sites.site_list import Settings, SiteList


@dataclass(frozen=True)
class Transmitter:
    """What is radiated, and how it is received."""

    budget: Budget
    antenna: Antenna | None

    def attenuation_db(
        self, bearings_deg: Array | float, elevations_deg: Array | float
    ) -> Array | float:
        return self.antenna.attenuation_db(bearings_deg, elevations_deg) if self.antenna else 0.0

    @property
    def files(self) -> tuple[Path, ...]:
        return self.antenna.pattern.files if self.antenna else ()

    @property
    def settings(self) -> dict[str, str]:
        if not self.antenna:
            return self.budget.settings
        aim = {
            "azimuth_deg": f"{self.antenna.azimuth_deg:g}",
            "tilt_deg": f"{self.antenna.tilt_deg:g}",
        }
        return self.budget.settings | {"antenna": printable(self.antenna.pattern.name)} | aim


@dataclass(frozen=True)
class Site:
    place: str
    name: str
    position: Position
    mast_m: float
    frequency_hz: float
    transmitter: Transmitter | None


def transmitter_of(
    given: Settings, receiver: Receiver, read: Callable[[Path], Pattern] = read_pattern
) -> Transmitter | None:
    """None if there is no power, in which case nothing else of a budget may be given."""
    if given.power_dbm is None:
        if receiver != Receiver() or given.gain_dbi is not None or given.pattern:
            raise ValueError("a gain, a pattern, losses or a sensitivity needs --power")
        return None
    pattern = read(given.pattern) if given.pattern else None
    antenna = aimed(pattern, given.azimuth_deg, given.tilt_deg) if pattern else None
    return Transmitter(
        Budget(
            finite_number("power_dbm", given.power_dbm),
            peak_gain_dbi(given.gain_dbi, pattern),
            receiver,
        ),
        antenna,
    )


def resolve_sites(listed: SiteList, defaults: Settings, receiver: Receiver) -> list[Site]:
    """Faults are added to `listed`, and their rows left out."""
    sites, read, names = [], cache(read_pattern), Counter[str]()
    for row in listed.rows:
        own = {key: value for key, value in asdict(row.settings).items() if value is not None}
        try:
            # A default gain belongs to the default antenna, and not to a row's own with a gain.
            if "pattern" in own and read(own["pattern"]).gain_dbi is not None:
                own.setdefault("gain_dbi", None)
            given = replace(defaults, **own)
            if given.mast_m is None or given.frequency_hz is None:
                what, flag = (
                    ("mast", "--tx-height")
                    if given.mast_m is None
                    else ("frequency", "--frequency")
                )
                raise ValueError(f"it has no {what}: add one, or {flag}")
            transmitter = transmitter_of(given, receiver, read)
        except ValueError as error:
            listed.faults.append(f"{row.place}: {error}")
            continue
        names[row.name] += 1
        name = row.name + (f" ({names[row.name]})" if names[row.name] > 1 else "")
        sites.append(
            Site(row.place, name, row.position, given.mast_m, given.frequency_hz, transmitter)
        )
    if any(site.transmitter for site in sites):
        listed.faults += [
            f"{s.place}: it has no power: add one, or --power" for s in sites if not s.transmitter
        ]
    if any(
        row.settings.azimuth_deg is not None and not (row.settings.pattern or defaults.pattern)
        for row in listed.rows
    ):
        listed.notes.append("a site with an azimuth but no pattern radiates all round")
    return sites


@contextmanager
def noting_faults(listed: SiteList, site: Site) -> Iterator[None]:
    """Add a refusal to the list's faults, so that every row's are reported together."""
    try:
        yield
    except ValueError as error:
        listed.faults.append(f"{site.place} ({site.name}): {error}")
