"""What a column's name says about its content."""

import re
import unicodedata
from functools import lru_cache

from .._units import TIME_SPELLINGS, speed_units_in, without_speed_units

EXACT, LOOSE = 2, 1

_NAMES = {
    "speed": "speed speeds spd velocity vel v geschwindigkeit geschw tempo vitesse velocidad "
    "velocita velocidade snelheid hastighet hastighed nopeus predkosc rychlost скорость "
    "速度 车速 車速 속도",
    "time": "time times timestamp datetime t clock zeit uhrzeit zeitstempel zeitpunkt heure "
    "horodatage horodate hora ora tijd tid czas время 时间 時間 時刻 시간 hhmm hhmmss",
    "date": "date day datum fecha jour дата 日期 日付 ddmmyy mmddyy yymmdd yyyymmdd",
    "headway": "headway headways hdwy hdw thw bruttozeitlucke zeitlucke volgtijd tiv",
    "lane": "lane lanes ln channel spur fahrspur fahrstreifen voie carril corsia rijstrook faixa "
    "полоса 车道 車線 차로",
    "direction": "direction dir dr drn richtung fahrtrichtung sens sentido direzione richting 方向",
    "count": "count counts n vehicles veh cars frequency freq volume anzahl nombre aantal total",
    "lower": "from lower low min minimum von",
    "upper": "to upper high max maximum bis",
}
_ROLE_OF = {
    unicodedata.normalize("NFKD", name): role
    for role, names in _NAMES.items()
    for name in names.split()
}
# Words that may stand beside a name without changing what it means.
_FILLERS = {"vehicle", "veh", "car", "spot", "measured", "observed", "in", "of", "and", "the"}
_FILLERS |= {"no", "nr", "number", "num", "id", "class", "bin", "range", "bound", "stamp"}
_FILLERS |= {"arrival", "passage", "local", "utc", "name"}
# Words that make it another quantity: a speed limit is no speed, a travel time no time.
_OTHER_QUANTITY = {"limit", "posted", "mean", "average", "avg", "median", "percentile", "pct"}
_OTHER_QUANTITY |= {"max", "maximum", "minimum", "std", "sd", "wind", "85", "50", "15", "mittel"}
_OTHER_QUANTITY |= {"gap", "travel", "occupancy", "zone", "space", "distance", "width", "diff"}
_OTHER_QUANTITY |= {"difference", "delta", "dwell", "presence", "over", "excess", "moyenne"}
_LENGTHS = {"m", "ft", "feet", "metres", "meters", "cm"}

# Layouts whose abbreviations cannot be told by name: the header's start, and what it means.
_KNOWN_LAYOUTS = {
    # VBV-1, of Marksman counters.
    "HEAD DDMMYY HHMM SS HH RESCOD L D HEAD GAP SPD": (
        "serial ddmmyy hhmm ss hundredths status lane way headway gap speed"
    ),
}


def spelled_out(names: list[str]) -> list[str]:
    """`names` with the abbreviations of a known layout replaced by plain names."""
    for start, meaning in _KNOWN_LAYOUTS.items():
        plain = meaning.split()
        if " ".join(names[: len(plain)]).upper() == start:
            return plain + names[len(plain) :]
    return names


def _parted(name: str) -> str:
    """`name` without accents, and with "SpeedKmh" as two words."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain)
    return re.sub(r"(?i)(?<=speed)(?=[km])", " ", plain)


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", without_speed_units(_parted(name)).casefold())


def speed_units_of(name: str) -> set[str]:
    return speed_units_in(_parted(name))


def time_unit_of(name: str) -> str | None:
    units = [TIME_SPELLINGS[word] for word in words(name)[1:] if word in TIME_SPELLINGS]
    return units[0] if len(units) == 1 else None


@lru_cache(maxsize=4096)
def role_of(name: str) -> tuple[str | None, int]:
    """The role that `name` suggests, and how surely."""
    every = words(name)
    # What stands in brackets is a unit or a format, unless it changes the quantity.
    outside = words(re.sub(r"[(\[].*?[)\]]", " ", name))
    core = [word for word in outside if word not in _FILLERS]
    if len(core) > 1 and core[-1] in TIME_SPELLINGS and _ROLE_OF.get(core[0]) != "speed":
        core.pop()
    roles = {_ROLE_OF.get(word) for word in core if len(core) == 1 or len(word) > 1}
    for bound in ("lower", "upper"):
        if bound in roles and roles <= {bound, "speed"}:
            return bound, EXACT
    if _OTHER_QUANTITY.intersection(every) or _LENGTHS.intersection(every[1:]):
        return None, 0
    if not core and speed_units_of(name):
        return "speed", LOOSE
    # A "time headway" is a headway, and a "time of day" is a time.
    if "headway" in roles:
        roles.discard("time")
    if "time" in roles:
        roles.discard("date")
    named = roles - {None}
    if len(named) != 1 or (None in roles and named & {"count", "lower", "upper"}):
        return None, 0
    return named.pop(), LOOSE if None in roles else EXACT
