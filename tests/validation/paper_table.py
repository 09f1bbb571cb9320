"""Print the output folder of a `sni4_sicl4_paper` study as the table in the manual."""

import json
import sys
from pathlib import Path

from mesodpd.study.core.records import estimate


def main(folder):
    print("| °C | SiCl4-rich: ρ | x | SnI4-rich: ρ | x | state |\n|---|---|---|---|---|---|")
    for point in json.loads(Path(folder, "results.json").read_text("utf-8"))["points"]:
        phases = point.get("phases", [])[::-1]  # the SiCl4-rich one first
        cells = [str(estimate(q)) for p in phases for q in (p["density"], p["fractions"]["SnI4"])]
        state = point.get("coexistence", {}).get("state", "not finished")
        celsius = f"{point['parameters']['temperature'] - 273.15:.4g}"
        print("|", " | ".join([celsius, *(cells if len(phases) == 2 else [""] * 4), state]), "|")


if __name__ == "__main__":
    main(sys.argv[1])
