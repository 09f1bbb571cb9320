"""A study's saved figures, as data to put into the page."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mesodpd.study.core.records import Record

_MEDIA_TYPES = {".png": "image/png", ".gif": "image/gif"}
_MOST_BYTES = 12_000_000  # so that the page can be sent by mail
_MOST_BYTES_EACH = 2_000_000


class Picture(NamedTuple):
    """`source` is a data URL, or None for a file that the page only names."""

    file: str
    caption: str
    source: str | None


class Album:
    """Takes figures from a study's folder for as long as the page has room."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._room = folder, _MOST_BYTES

    def take(self, figures: Sequence[Record]) -> list[Picture]:
        """Those of the figures whose files still exist."""
        return [
            Picture(figure["file"], figure["caption"], self._source(path))
            for figure in figures
            if (path := self._folder / figure["file"]).is_file()
        ]

    def _source(self, path: Path) -> str | None:
        size = path.stat().st_size
        if path.suffix not in _MEDIA_TYPES or size > min(self._room, _MOST_BYTES_EACH):
            return None
        self._room -= size
        encoded = base64.b64encode(path.read_bytes()).decode()
        return f"data:{_MEDIA_TYPES[path.suffix]};base64,{encoded}"
