"""Costly findings that are kept under build/ between runs. No time is ever kept."""

import hashlib
import json
import re
from pathlib import Path

BENCH = Path(__file__).parent
BUILD = BENCH.parent / "build"
FOLDER = BUILD / "bench-cache"


class Kept:
    """A value known by a name, which is forgotten when one of the files `sources` changes."""

    def __init__(self, name, sources):
        digest = hashlib.sha256(name.encode())
        for source in sources:
            digest.update(Path(BENCH, source).read_bytes())
        words = "-".join(re.findall(r"[A-Za-z0-9.]+", name))
        self.path = FOLDER / f"{words}-{digest.hexdigest()[:12]}.json"

    def read(self):
        """None if nothing whole was kept."""
        try:
            return json.loads(self.path.read_text())
        except (FileNotFoundError, json.JSONDecodeError):
            return None

    def write(self, value):
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_text(json.dumps(value))
