"""Rank funds from filings.

Among many funds, the best always looks skilled. This judges twelve managers at once from their 13F filings, and allows
for their number. [Judge a fund](../judge.md) gives the method, and [SEC filings](../filings.md) says how to download
real ones.
"""

# %%
# Make up a market, whose stocks go by made-up CUSIPs. With other ids, the setting `identifiers` links them.
from pathlib import Path

import numpy as np
import pandas as pd

import randfolio as rf

rng = np.random.default_rng(1)
dates = pd.date_range("2016-01-31", periods=84, freq="ME")
cusips = [f"X{number:05d}101" for number in range(150)]
returns = pd.DataFrame(rng.normal(0.007, 0.04, (84, 1)) + rng.normal(0, 0.07, (84, 150)), dates, cusips)
caps = (1 + returns).cumprod() * rng.lognormal(23, 0.5, 150)
panel = rf.Panel.from_frames({"ret": returns, "market_cap": caps}, synthetic=True)

# %%
# Write each manager's quarterly filings, with its 25 favourite stocks. Three managers foresee some of the next
# quarter's returns, each less than the one before. The other nine see nothing. A 13F's table needs no cover if its
# file names the quarter.
ROW = """<infoTable><nameOfIssuer>Firm {0}</nameOfIssuer><cusip>{0}</cusip><value>5000</value>
<shrsOrPrnAmt><sshPrnamt>100000</sshPrnamt><sshPrnamtType>SH</sshPrnamtType></shrsOrPrnAmt></infoTable>"""
ahead = returns.rolling(3).sum().shift(-3)
skills = {"skilled-a": 1.5, "skilled-b": 1, "skilled-c": 0.5} | {f"random-{letter}": 0 for letter in "defghijkl"}
Path("filings").mkdir(exist_ok=True)
for manager, skill in skills.items():
    taste = rng.normal(size=150)
    for date in dates[23:-3:3]:
        taste = 0.8 * taste + 0.6 * rng.normal(size=150)
        rows = "".join(map(ROW.format, (taste + skill * ahead.loc[date]).nlargest(25).index))
        Path(f"filings/{manager}_{date:%Y-%m-%d}.xml").write_text(f"<informationTable>{rows}</informationTable>")

# %%
# One call reads the folder and ranks the funds. `gain` is a year's return over the fund's random rivals, and `q_value`
# is the false discovery rate at which it counts as more than luck.
settings = {"universe": {"history_months": 24}, "factors": ["momentum", "size"], "mandates": ["long_only"]}
results = rf.Study(panel, settings).judge(holdings="filings")
funds = results.tables["judge_funds"]
print(funds[["fund", "return", "gain", "p_value", "q_value", "verdict"]].round(3).to_string(index=False))
results.figures["judge_funds"].savefig("funds.png", dpi=160)
