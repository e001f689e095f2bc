"""Versioned containers: Parquet, NumPy archives and JSON. docs/store.md lists what each file holds."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from randfolio.store import Facts

FORMAT_VERSION = 6
Source = Path | bytes


class NewerFormatError(Exception):
    """Its one argument is the version."""


def write(file: IO[bytes], content: pd.DataFrame | Mapping[str, Any] | None, facts: Facts) -> None:
    record = json.dumps({"format_version": FORMAT_VERSION} | facts)
    if content is None:
        file.write(record.encode())
    elif isinstance(content, pd.DataFrame):
        table = pa.Table.from_pandas(content, preserve_index=False, nthreads=1)
        table = table.replace_schema_metadata({"randfolio": record})
        floats = [each.name for each in table.schema if pa.types.is_floating(each.type)]
        rising = [each.name for each in table.schema if each.name == "portfolio" and pa.types.is_integer(each.type)]
        pq.write_table(
            table,
            file,
            row_group_size=250_000,
            compression="zstd",
            use_dictionary=[name for name in table.column_names if name not in floats + rising],
            column_encoding=dict.fromkeys(floats, "BYTE_STREAM_SPLIT") | dict.fromkeys(rising, "DELTA_BINARY_PACKED"),
            write_page_checksum=True,
        )
    else:  # as `np.savez_compressed` would, but several times as fast
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, array in {"facts": record, **content}.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    if getattr(array, "dtype", None) == np.uint8:
                        # Byte planes repeat only in runs. This is smaller and quicker, and still a plain zip file.
                        vars(member)["_compressor"] = zlib.compressobj(1, zlib.DEFLATED, -15, 9, zlib.Z_RLE)
                    np.save(member, array, allow_pickle=False)


def read_frame(source: Source, **selection: Any) -> pd.DataFrame:
    if selection:
        table = pq.read_table(_arrow(source), partitioning=None, page_checksum_verification=True, **selection)
    else:  # most files are small, and read in less time than it takes to plan a scan
        with pq.ParquetFile(_arrow(source), page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
    return table.to_pandas(use_threads=False)


def read_arrays(source: Source, *names: str) -> dict[str, Any]:
    with np.load(io.BytesIO(source) if isinstance(source, bytes) else source) as archive:
        return {name: archive[name] for name in names}


def read_facts(source: Source, suffix: str) -> Facts:
    if suffix == ".parquet":
        record = (pq.read_schema(_arrow(source)).metadata or {})[b"randfolio"]
    elif suffix == ".npz":
        record = str(read_arrays(source, "facts")["facts"])
    else:
        record = source if isinstance(source, bytes) else source.read_bytes()
    facts: Facts = json.loads(record)
    if (version := facts.pop("format_version")) > FORMAT_VERSION:
        raise NewerFormatError(version)
    return facts


def _arrow(source: Source) -> Any:
    return pa.BufferReader(source) if isinstance(source, bytes) else source
