"""The findings and tables of docs/replication.md, but for the verdicts on funds and the robustness page."""

import argparse
import time
from pathlib import Path

from manager_errors import SETTINGS

import randfolio as rf

BUDGET = {"max_turnover": 0.2, "review_months": [6, 12]}
GAP = ["mandate", "signal", "net_active_return", "placebo_return", "gain", "gain_se", "p_holm", "tracking_error"]
LEAN = ["factor", "lean", "exposure_gain", "net_gain", "net_gain_se", "gain_monte_carlo_se", "p_holm", "cost"]


def large_caps(given, settings):
    data = {"source": "tidy", "path": str(given.data)}
    plain = SETTINGS | {"data": data, "mandates": ["long_only", "dmf"], "sampling": {"portfolios": 1000}}
    return rf.Study(None, plain | settings, cores=given.cores)


def fund(given):
    yield large_caps(given, {"costs": {"fund_size": 2e9}}).strategy(), {"strategy": GAP}


def managers(given):
    yield large_caps(given, {"mandates": SETTINGS["mandates"]}).managers(), {"leaning": LEAN}


def paper(given):
    study = large_caps(given, {"paper": {"factor_files": given.factors}})
    names = ["summary", "index", "concentration", "letters", "loading_agreement", "letter_summary"]
    yield study.paper("letters", "index", "concentration"), dict.fromkeys(names, slice(None))


def with_failures(given):
    """The ETF's holdings lack the first half of 2017."""
    for start, end in [("2008-01", "2016-12"), ("2018-08", "2026-07")]:
        factors = {"value": None, "quality": None, "low_volatility": {"styles": {"volatility": -1}}}
        settings = {
            "data": {"source": "tidy", "path": str(given.data)},
            "benchmark": {"weights": str(given.data / "benchmark.csv")},
            "period": {"start": start, "end": end},
            "universe": {"history_months": 12},
            "covariance": {"months": 12},
            "factors": factors,
            "mandates": {"dmf": None, "fund": {"stock_band": 0.02, "sector_band": 0.05} | BUDGET},
            "managers": {"leans": [2]},
            "costs": {"model": "flat"},
        }
        shown = {"summary": ["mandate", "factor", "premium", "t_hac"], "leaning": LEAN, "factor_strategy": GAP}
        yield rf.Study(None, settings, cores=given.cores).run(), shown


def main():
    parts = {part.__name__: part for part in (fund, managers, paper, with_failures)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="US large caps, or for with_failures the ETF's holdings")
    parser.add_argument("part", choices=parts)
    parser.add_argument("--factors", nargs="*", default=[], help="files or folders of French's and JKP's factors")
    parser.add_argument("--cores", type=int)
    parser.add_argument("--output", type=Path, help="a folder in which to save the pages")
    given = parser.parse_args()
    for number, (results, shown) in enumerate(parts[given.part](given)):
        if given.output:
            results.save(given.output / f"{given.part}_{number}")
        print(results, f"So far {time.process_time():.0f} CPU seconds.", sep="\n\n")
        for name, columns in shown.items():
            print(f"\n{name}\n{results.tables[name].loc[:, columns].round(4).to_string()}", flush=True)


if __name__ == "__main__":
    main()
