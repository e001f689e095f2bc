"""The checked configuration, and what every stage's rules share."""

import sys
from pathlib import Path

from randfolio.errors import InputError
from randfolio.pipeline import supervision
from randfolio.pipeline.config import limits_of, resolve, risk_model_of, sampling_of
from randfolio.pipeline.fingerprints import code_digest, data_files, file_stamps
from randfolio.pipeline.layout import Layout, planned_batches

try:
    settings = resolve(
        config,
        defaults=Path(workflow.basedir, "config", "config.yaml"),
        schema=Path(workflow.basedir, "workflow", "schemas", "config.schema.yaml"),
    )
    sources = data_files(settings["data"])
except InputError as error:
    supervision.announce(str(error))
    sys.exit(1)

out = Layout(settings["results"])
MANDATES = list(settings["mandates"])


wildcard_constraints:
    mandate=r"[A-Za-z][\w-]*",
    batch=r"\d{4}-\d\d_\d{4}-\d\d",


def every_batch(pattern):
    """An input function. The batches are known only once the data has been read."""

    def paths(wildcards):
        batches = planned_batches(checkpoints.plan_months.get().output.plan)
        return expand(pattern, batch=batches, mandate=wildcards.get("mandate") or MANDATES)

    return paths


onstart:
    supervision.begin_run(out)


onsuccess:
    supervision.end_run(out)


onerror:
    supervision.announce_failure(out)
