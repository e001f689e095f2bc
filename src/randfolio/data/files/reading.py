"""What one call of a reader keeps track of."""

import logging
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from randfolio.config.data import Options
from randfolio.data.panel import Screen
from randfolio.errors import InputError, listing
from randfolio.plurals import agreeing

logger = logging.getLogger(__name__)
MOST_COLUMNS_NAMED = 60


class TooLargeError(InputError):
    """The data as a whole is over a limit, so no one file is to blame."""


class Reading(ExitStack):
    """The options, and a record of what was read and changed. Unpacked copies last until it is closed.

    Messages name settings as under ``data``. Those of ``own_keys`` are reworded to stand under ``section``.
    """

    is_quiet = False
    needs_every_alias = True

    def __init__(self, options: Options, section: str = "data", own_keys: Sequence[str] = ("columns",)) -> None:
        super().__init__()
        self.options = options
        self._section, self._own_settings = section, rf"\bdata(?=\.({'|'.join(own_keys)})\b|: \{{columns)"
        self.notes: list[str] = []
        self.warnings: list[str] = []  # those of the notes that qualify a finding, and are printed beside it
        self.screens: list[Screen] = []
        self.files: list[Path] = []
        self.headers_seen: set[str] = set()
        self._unused: set[tuple[str, ...]] = set()
        self._bytes = self._rows = 0

    def __exit__(self, *raised: Any) -> None:
        super().__exit__(*raised)
        if isinstance(error := raised[1], InputError):
            error.args = (self.reworded(str(error)),)

    def for_part(self) -> "Reading":
        """For one of several funds in a source. It keeps notes of its own, logs none, and is closed with this one."""
        part = self.enter_context(Reading(self.options))
        part.is_quiet, part._section, part._own_settings = True, self._section, self._own_settings
        part.headers_seen = self.headers_seen
        return part

    def reworded(self, text: str) -> str:
        return re.sub(self._own_settings, self._section, text)

    def note(self, text: str) -> None:
        if (text := agreeing(self.reworded(text))) not in self.notes:
            self.notes.append(text)
            logger.log(logging.DEBUG if self.is_quiet else logging.WARNING, "%s", text)

    def warn(self, text: str) -> None:
        self.note(text)
        if (text := agreeing(self.reworded(text))) not in self.warnings:
            self.warnings.append(text)

    def note_unused(self, name: str, columns: Sequence[str], advice: str = "") -> None:
        """Files with the same columns share one note."""
        if columns and tuple(columns) not in self._unused:
            self._unused.add(tuple(columns))
            shown = listing(columns, MOST_COLUMNS_NAMED)
            which = f"the column {shown} is" if len(columns) == 1 else f"the columns {shown} are"
            self.note(f"{name}: {which} not used. {advice}".strip())

    def screened(self, screen: Screen) -> None:
        self.screens.append(screen)
        if screen.rows is None:
            self.note(f"The screen '{screen.name}' was skipped, because no file has that column.")
        else:
            level = logging.WARNING if screen.rows else logging.INFO
            logger.log(
                level, "The screen '%s' set aside %d rows of %d stocks.", screen.name, screen.rows, screen.stocks
            )

    def scratch_file(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="randfolio-")), "unpacked")

    def count_bytes(self, name: str, size: int) -> None:
        self.check_bytes(name, size)
        self._bytes += size

    def check_bytes(self, name: str, size: float) -> None:
        if self._bytes + size > self.options.max_gigabytes * 1e9:
            raise TooLargeError(
                f"{name} is too large: with it the data unpacks to {(self._bytes + size) / 1e9:.3g} GB, and the limit "
                f"is {self.options.max_gigabytes:g} GB. Export fewer years or columns, or raise data.max_gigabytes."
            )

    def count_rows(self, name: str, rows: int) -> None:
        self.check_rows(name, rows)
        self._rows += rows

    def check_rows(self, name: str, rows: float) -> None:
        if self._rows + rows > self.options.max_rows:
            raise TooLargeError(
                f"{name} is too large: with it the data has about {self._rows + rows:,.0f} rows, and the limit is "
                f"{self.options.max_rows:,}. Export fewer years, or raise data.max_rows."
            )


@contextmanager
def opening(name: str) -> Iterator[None]:
    """Name the file in any failure to decode it. Each format's library has exceptions of its own."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{name} cannot be read: {str(error).strip().rstrip('.')[:300]}. Export or download it again."
        ) from None
