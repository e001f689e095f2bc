"""Fetch French's 49 industries. Light on imports, because the Snakefile loads it."""

import logging
import time
import urllib.request
import zipfile
from http.client import HTTPException
from pathlib import Path

from randfolio.atomic import atomically
from randfolio.data.locate import industry_files
from randfolio.errors import InputError

logger = logging.getLogger(__name__)
FILE = "49_Industry_Portfolios_CSV.zip"
URL = f"https://mba.tuck.dartmouth.edu/pages/faculty/ken.french/ftp/{FILE}"
MOST_BYTES, MOST_SECONDS, SILENT_SECONDS = 50 * 10**6, 300, 20  # the file has half a megabyte


def fetch_industries(path: Path, url: str | None) -> None:
    """Download the file unless ``path`` has it. A missing file of another name is a typing error, and left alone."""
    if path.is_file() or (path.is_dir() and industry_files(path)):
        return
    if path.name == FILE or path.is_dir() or not path.suffix:
        _download(url or URL, path if path.name == FILE else path / FILE)


def _download(url: str, target: Path) -> None:
    if not url.startswith(("https://", "http://")):
        raise InputError("data.url must start with https://. For a file that you have, set data.path.")
    logger.warning("Downloading %s", url)
    deadline = time.monotonic() + MOST_SECONDS
    try:
        with urllib.request.urlopen(url, timeout=SILENT_SECONDS) as reply, atomically(target) as draft:
            content = bytearray()
            while piece := reply.read1(2**20):
                content += piece
                if len(content) > MOST_BYTES or time.monotonic() > deadline:
                    raise OSError("the reply is too long or too slow")
            draft.write_bytes(content)
            if not zipfile.is_zipfile(draft):
                raise OSError("the reply is not a whole zip file")
    except (OSError, HTTPException) as error:
        raise InputError(
            f"French's industry file could not be downloaded ({error}). If you are offline, fetch {url} elsewhere "
            f"and save it as {target}, or set data.path to a copy that you have."
        ) from None
