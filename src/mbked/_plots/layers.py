"""A map as it is saved: layers on a grid, with its sites and its settings."""

from dataclasses import dataclass, field

from mbked._core.geometry import Array
from mbked._core.globe import Position
from mbked._ground.dem import Dem
from mbked._ground.grid import Grid


@dataclass(frozen=True)
class Band:
    key: str
    title: str
    unit: str = ""
    threshold: float | None = None  # a signal below this is not heard
    labels: tuple[str, ...] = ()  # of the values 1, 2 and so on


BASIC_LOSS = Band("basic_loss_db", "Basic transmission loss", "dB")
SPREAD = Band("spread_db", "Spread", "dB")


@dataclass(frozen=True)
class Layers:
    grid: Grid
    bands: dict[Band, Array]  # the first is the one to show
    sites: list[tuple[str, Position]]
    settings: dict[str, str]
    title: str
    dem: Dem = field(repr=False)

    @property
    def credit(self) -> str:
        return self.settings.get("credit", "")

    @property
    def pictured(self) -> dict[Band, Array]:
        """The spread is for the GeoTIFF alone."""
        return {band: values for band, values in self.bands.items() if band != SPREAD}
