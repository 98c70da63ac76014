#!/usr/bin/env bash
# Start a one-node Slurm, run the small config through this profile, and stop it again.
#
# Run it as root from the top of the checkout, with Snakemake and the extra `slurm` on PATH, after
#   apt install slurm-wlm slurmdbd mariadb-server munge iproute2
# Arguments go to Snakemake. The cluster lives in namespaces of its own, so it opens no port on
# the machine, changes no system file, and its daemons end with the script.
set -euo pipefail

if [[ -z "${LOWRANK_IN_NAMESPACE:-}" ]]; then
    LOWRANK_IN_NAMESPACE=1 exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc \
        bash "$0" "$@"
fi

wait_for() {
    for _ in $(seq 60); do
        "$@" >/dev/null 2>&1 && return
        sleep 1
    done
    echo "Timed out on: $*" >&2
    tail -n 20 /run/cluster/*.log >&2
    return 1
}

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # Slurm resolves no name unless there is a second address.
for folder in /run /etc/slurm; do mount -t tmpfs -o mode=755 tmpfs "$folder"; done
mkdir -p /run/munge /run/cluster/{state,spool}
checkout="$PWD"
cd /run/cluster

mungekey --create --keyfile "$PWD/munge.key"
munged --force --key-file "$PWD/munge.key" --log-file "$PWD/munge.log" --seed-file "$PWD/seed"

mariadb-install-db --no-defaults --user=root --datadir="$PWD/database" >database.log 2>&1
mariadbd --no-defaults --user=root --datadir="$PWD/database" --socket="$PWD/database.sock" \
    --skip-grant-tables >>database.log 2>&1 &
wait_for mariadb-admin --no-defaults --socket="$PWD/database.sock" ping

install -m 600 /dev/stdin /etc/slurm/slurmdbd.conf <<EOF
DbdHost=localhost
SlurmUser=root
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
LogFile=$PWD/slurmdbd.log
EOF
echo CgroupPlugin=cgroup/v1 >/etc/slurm/cgroup.conf
cat >/etc/slurm/slurm.conf <<EOF
ClusterName=trial
SlurmctldHost=localhost
SlurmUser=root
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldLogFile=$PWD/slurmctld.log
SlurmdLogFile=$PWD/slurmd.log
ProctrackType=proctrack/linuxproc
JobAcctGatherType=jobacct_gather/linux
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
AccountingStorageType=accounting_storage/slurmdbd
NodeName=localhost CPUs=$(nproc) RealMemory=4000
PartitionName=main Nodes=localhost Default=YES State=UP
EOF

slurmdbd
wait_for sacctmgr list cluster
slurmctld
slurmd
wait_for srun --immediate=5 true

cd "$checkout"
# A --configfile among the arguments comes later, and so takes the place of the small one.
snakemake --configfile workflows/config/quick.yaml --profile workflows/profiles/slurm "$@"
echo "Jobs by state:"
sacct --allocations --noheader --format=State | sort | uniq -c
