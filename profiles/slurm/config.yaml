# For a SLURM cluster; see docs/workflow.md. Add your site's settings on the command line:
#   --default-resources slurm_account=mine slurm_partition=short
executor: slurm
jobs: 100
latency-wait: 60 # seconds for a shared file system to show a finished file
# One submission takes a batch of months from its universes to every mandate's draws.
groups: [form_universes=batch, build_bodies=batch, draw_portfolios=batch]
