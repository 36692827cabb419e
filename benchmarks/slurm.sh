#!/usr/bin/env bash
# Run the sharded workflow through a private one-node Slurm, and compare it with a local run.
#
#   sudo apt-get install slurm-wlm munge iproute2
#   .venv/bin/pip install -c constraints.txt -e '.[workflow,slurm]'
#   sudo PATH="$PWD/.venv/bin:$PATH" benchmarks/slurm.sh
#
# Everything runs in network, mount and process namespaces of its own. The daemons therefore see
# no interface but loopback, and end with the script. The system's /etc/slurm is left as it is.
set -euo pipefail
if [[ ${1:-} != --inside ]]; then
    exec unshare --net --pid --fork --kill-child --mount-proc "$0" --inside
fi
ip link set lo up
# With no address but 127.0.0.1, glibc's resolver tells Slurm that there is no IPv4 at all.
ip address add 127.0.0.2/8 dev lo

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
chmod 755 "$work"
mkdir "$work"/{etc,state,spool,cluster,local}
echo "working in $work"

mungekey --create --keyfile "$work/munge.key"
munged --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munge.pid" --log-file "$work/munge.log" --seed-file "$work/munge.seed"

# The executor clears SLURM_CONF, so the config must appear at its usual place.
mount --bind "$work/etc" /etc/slurm
cat >"$work/etc/slurm.conf" <<CONF
ClusterName=orim
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
JobCompType=jobcomp/filetxt
JobCompLoc=$work/jobs.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
MinJobAge=43200
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=4000
PartitionName=main Nodes=node Default=YES State=UP
CONF
slurmctld
slurmd -N node
for _ in $(seq 30); do
    [[ $(sinfo -h -o %t 2>/dev/null) == idle ]] && break
    sleep 1
done
sinfo

run() {
    snakemake -s "$root/Snakefile" "$@" --configfile "$root/workflow/configs/ci.yaml" \
        --config experiments=sweep 'sweep={p: [2, 5]}'
}
# This Slurm keeps no accounts, so job states come from squeue.
run -d "$work/cluster" --workflow-profile "$root/profiles/slurm" --max-threads "$(nproc)" \
    --slurm-no-account --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5
run -d "$work/local" -j 2 --quiet all

echo "Slurm completed $(grep -c JobState=COMPLETED "$work/jobs.txt") of $(wc -l <"$work/jobs.txt") jobs"
python - "$work" <<'PYTHON'
import sys
import pandas as pd

tables = [pd.read_csv(f"{sys.argv[1]}/{run}/results/ci/sweep.csv") for run in ("cluster", "local")]
pd.testing.assert_frame_equal(*tables, rtol=1e-9)
print(f"sweep.csv: all {len(tables[0])} rows agree with the local run")
PYTHON
