"""Stage `analyse`: the main study's tables."""

from collections.abc import Sequence

import pandas as pd

from randfolio.config.study import InferenceRules
from randfolio.experiments.paths.analysis import analyse, reference_statistics
from randfolio.funds.history import History
from randfolio.market import stored
from randfolio.store import Store


def make_tables(store: Store, mandates: Sequence[str], inference: InferenceRules, seed: int) -> None:
    history = History(store)
    slopes = {name: history.slopes(name) for name in mandates}
    tables = analyse({name: history.paths(name) for name in mandates}, inference, seed, slopes)
    if inference.max_monte_carlo_se is not None:
        reached = (pd.DataFrame(store.facts(f"slopes/{name}.parquet")["precision"]) for name in mandates)
        tables["summary"] = tables["summary"].join(pd.concat(reached, ignore_index=True))
    tables["quintiles"] = reference_statistics(store.frame(stored.REFERENCES))
    tables["diagnostics"], tables["widening"] = map(
        pd.concat, zip(*map(history.sampling_tables, mandates), strict=True)
    )
    stored.write_tables(store, tables)
