"""Renews the tables of commands at the end of the page that it is given."""

import sys
from pathlib import Path

from mesodpd.study.scripts.commands import manual

MARK = "<!-- Generated from here on: python -m mesodpd.study.scripts THIS_FILE -->\n\n"

if __name__ == "__main__":
    page = Path(sys.argv[1])
    page.write_text(page.read_text("utf-8").partition(MARK)[0] + MARK + manual(), "utf-8")
