"""What another seed and twice the moves change in the managers' gains, on a panel in the tidy layout."""

import argparse

import numpy as np
import pandas as pd

import randfolio as rf
from randfolio.funds.rules import managers

SETTINGS = {
    "period": {"start": "2000-01", "end": "2018-12"},
    "universe": {"coverage": 1.0},
    "mandates": {"long_only": None, "dmf": {"max_turnover": 0.2, "review_months": [6, 12]}},
}


def double_the_moves():
    """Each team keeps its own length, which the setting managers.moves would not."""
    usual = managers._usual
    managers._usual = lambda *given: managers.WalkLength(2 * usual(*given).moves, usual(*given).is_mixed)


def compared(first, again):
    first, again = (each.set_index(["factor", "lean"]) for each in (first, again))
    columns = {}
    for name in ("gain", "exposure_gain"):
        error = np.hypot(first[f"{name}_monte_carlo_se"], again[f"{name}_monte_carlo_se"])
        columns |= {
            name: first[name],
            f"{name}, again": again[name],
            f"{name}, errors": (again[name] - first[name]) / error,
        }
    return pd.DataFrame(columns).round(4).to_string()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    panel = rf.read_panel(parser.parse_args().data)
    first = rf.Study(panel, SETTINGS).managers().tables["leaning"]
    double_the_moves()
    print(compared(first, rf.Study(panel, SETTINGS | {"sampling": {"seed": 2}}).managers().tables["leaning"]))


if __name__ == "__main__":
    main()
