"""Stage `clean`: any source becomes one checked panel."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from randfolio.atomic import atomically
from randfolio.data.quality import data_report
from randfolio.data.sources import read_panel
from randfolio.data.synthetic import synthetic_panel
from randfolio.pipeline import store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.tables import write_table


def read_data(data: Settings, synthetic: Settings | None, targets: Mapping[str, str]) -> None:
    panel = synthetic_panel(**synthetic) if synthetic else read_panel(**data)
    dates = panel.returns["date"]
    sectors = panel.assets["sector"] if panel.sectors is None else [*panel.sectors["sector"], *panel.assets["sector"]]
    origin = {
        "source": data["source"],
        "files": {file.name: _sha256(file) for file in panel.files},
        "rows": len(dates),
        "assets": panel.returns["asset"].nunique(),
        "first": f"{dates.min():%Y-%m-%d}",
        "last": f"{dates.max():%Y-%m-%d}",
        "styles": list(panel.characteristics.columns.drop(["date", "asset"])),
        "sectors": sorted(set(sectors)),
    }
    for name, table in data_report(panel).items():
        write_table(targets[name], table, data["source"])
    with atomically(targets["panel"], folder=True) as draft:
        store.write_panel(draft, panel, origin)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
