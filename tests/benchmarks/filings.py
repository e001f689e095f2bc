"""Time the reading of a made-up 13F data set of the size of the SEC's own, which has about 3 million rows."""

import argparse
import logging
import resource
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np

from randfolio.data.filings.reader import read_filings

ROWS_A_FILING, STOCKS = 400, 20_000


def write(path, filings):
    rng, keys = np.random.default_rng(0), [f"{cik:010d}-25-000001" for cik in range(1, filings + 1)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        lines = "".join(f"{key}\t15-MAY-2025\t13F-HR\t{key[:10]}\t31-MAR-2025\n" for key in keys)
        archive.writestr(
            "SUBMISSION.tsv", f"ACCESSION_NUMBER\tFILING_DATE\tSUBMISSIONTYPE\tCIK\tPERIODOFREPORT\n{lines}"
        )
        lines = "".join(f"{key}\t\t\tFiler {key[:10]}\n" for key in keys)
        archive.writestr("COVERPAGE.tsv", f"ACCESSION_NUMBER\tAMENDMENTNO\tAMENDMENTTYPE\tFILINGMANAGER_NAME\n{lines}")
        with archive.open("INFOTABLE.tsv", "w") as file:
            file.write(
                b"ACCESSION_NUMBER\tNAMEOFISSUER\tTITLEOFCLASS\tCUSIP\tVALUE\tSSHPRNAMT\tSSHPRNAMTTYPE\tPUTCALL\n"
            )
            for key in keys:
                lines = (
                    f"{key}\tFirm {at}\tCOM\t{at:06d}100\t{50 * at}\t{at}\tSH\t{'Put' * (at % 50 == 0)}\n"
                    for at in rng.integers(1, STOCKS, ROWS_A_FILING).tolist()
                )
                file.write("".join(lines).encode())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--filings", type=int, default=8000)
    count = parser.parse_args().filings
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "set.zip"), count)
        start = time.process_time()
        holdings = read_filings(path)
    seconds, memory = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{count * ROWS_A_FILING:,} rows gave {len(holdings):,} holdings in {seconds:.1f} CPU s and {memory:.2f} GB.")


if __name__ == "__main__":
    main()
