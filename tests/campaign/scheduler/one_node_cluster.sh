#!/usr/bin/env bash
# Run a command beside a real one-node SLURM, on loopback in a network namespace of its own.
# Needs root (or sudo) and, to install SLURM where it is missing, Debian or Ubuntu.
set -euo pipefail
export PATH="$PATH:/usr/sbin:/sbin"

if [ "$(id -u)" != 0 ]; then
    exec sudo --preserve-env=PATH bash "$0" "$@"
fi

if [ -z "${INSIDE_TEST_NETWORK:-}" ]; then
    if ! hash slurmctld slurmd sbatch munged ip unshare 2>/dev/null; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends slurm-wlm munge iproute2 util-linux
    fi
    INSIDE_TEST_NETWORK=1 exec unshare --net bash "$0" "$@"
fi

ip link set lo up
# Name resolution only answers on a host with an address other than 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

state=$(mktemp -d)
chmod 755 "$state"
mkdir "$state/bin" "$state/controller" "$state/node"
daemons=()
stop() {
    if [ "${#daemons[@]}" = 3 ]; then
        timeout 10 scancel --user root || true
    fi
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$state"
}
trap stop EXIT

host=$(hostname -s)
export SLURM_CONF="$state/slurm.conf"
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF

# Snakemake's plugin drops SLURM_CONF before it calls srun.
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$state/bin/srun"
chmod +x "$state/bin/srun"
export PATH="$state/bin:$PATH"

(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
munged --foreground --socket="$state/munge.socket" --key-file="$state/munge.key" \
    --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)

await() {
    for _ in $(seq 120); do
        "$@" && return
        sleep 0.5
    done
    echo "The test cluster did not start:" >&2
    tail "$state"/*.log >&2
    return 1
}
node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }

await test -S "$state/munge.socket"
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D >"$state/slurmd.log" 2>&1 &
daemons+=($!)
await node_is_idle

"$@"
