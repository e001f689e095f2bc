#!/usr/bin/env bash
# Run a small study on a private single-node SLURM on loopback, and compare its tables with a local run's.
# It needs root, and Debian's packages: apt-get install munge slurmctld slurmd slurm-client
set -euo pipefail
python="$(cd "$(dirname "$0")/../.." && pwd)/.venv/bin/python"
home="$(mktemp -d)"
daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null; wait; [ -n "${KEEP:-}" ] || rm -rf "$home"' EXIT
chmod 755 "$home"
cd "$home"
mkdir state spool local cluster
node="$(hostname -s)"

export SLURM_CONF="$home/slurm.conf"
cat > slurm.conf <<END
ClusterName=test
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$home/munge.socket
SlurmUser=root
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
# Kill any job that uses more memory than its rule asked for.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=1
JobCompType=jobcomp/filetxt
JobCompLoc=$home/jobs.log
MinJobAge=3600
SlurmdParameters=config_overrides
NodeName=$node NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=main Nodes=$node Default=YES State=UP
END
# The executor clears SLURM's variables inside a job, so srun is told again where this cluster's settings are.
mkdir bin
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" > bin/srun
chmod +x bin/srun
export PATH="$home/bin:$PATH"
(umask 077; head -c 128 /dev/urandom > munge.key)
munged --foreground --force --key-file munge.key --socket "$home/munge.socket" --pid-file munged.pid \
  --seed-file munge.seed 2> munged.log &
daemons+=($!)
sleep 1
for daemon in slurmctld slurmd; do
  "$daemon" -D 2> "$daemon.log" &
  daemons+=($!)
done
for _ in $(seq 60); do
  [ "$(sinfo --noheader --format %T)" = idle ] && break
  sleep 1
done
[ "$(sinfo --noheader --format %T)" = idle ] || { echo "SLURM did not start:"; tail ./*.log; exit 1; }

tee local/config.yaml > cluster/config.yaml <<END
synthetic: {stocks: 150, start: "2018-01", end: "2020-12"}
period: {start: "2020-07", end: "2020-12"}
universe: {coverage: 1.0, history_months: 24}
sampling: {portfolios: 100}
batch_months: 3
results: results
END
(cd local && "$python" -m randfolio run --cores 2)
# This cluster keeps no accounts, so jobs are followed through squeue.
(cd cluster && "$python" -m randfolio run --profile slurm --slurm-no-account --slurm-status-command squeue \
  --slurm-init-seconds-before-status-checks 3 --seconds-between-status-checks 3)
diff -r local/results/tables cluster/results/tables
echo "$(grep -c JobState=COMPLETED jobs.log) SLURM jobs gave the same tables as the local run."
