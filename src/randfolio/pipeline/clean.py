"""Stage `clean`: any source becomes one checked panel."""

import hashlib
from pathlib import Path

from randfolio.data.synthetic import synthetic_panel
from randfolio.data.tidy import read_panel
from randfolio.pipeline import store
from randfolio.pipeline.atomic import atomically
from randfolio.pipeline.config import Settings
from randfolio.pipeline.fingerprints import data_files


def read_data(data: Settings, synthetic: Settings | None, target: str) -> None:
    panel = synthetic_panel(**synthetic) if synthetic else read_panel(data["path"], data["source"])
    dates = panel.returns["date"]
    origin = {
        "source": data["source"],
        "files": {Path(file).name: _sha256(Path(file)) for file in data_files(data)},
        "rows": len(dates),
        "assets": panel.returns["asset"].nunique(),
        "first": f"{dates.min():%Y-%m-%d}",
        "last": f"{dates.max():%Y-%m-%d}",
        "styles": list(panel.characteristics.columns.drop(["date", "asset"])),
        "sectors": sorted(panel.assets["sector"].unique()),
    }
    with atomically(target, folder=True) as draft:
        store.write_panel(draft, panel, origin)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
