#!/bin/sh
# Runs a command against a one-node Slurm cluster that listens only on loopback, then removes it.
set -eu
for program in slurmctld slurmd munged; do
    command -v $program >/dev/null || { echo "$program is missing: install slurm-wlm and munge" >&2; exit 1; }
done

home=$(mktemp -d)
chmod 755 "$home"
export SLURM_CONF="$home/slurm.conf"
host=$(hostname -s)
daemons=
stop() {
    [ -z "$daemons" ] || timeout 5 scancel --partition=test 2>/dev/null || true
    # shellcheck disable=SC2086
    kill $daemons 2>/dev/null || true
    wait
    rm -rf "$home"
}
trap stop EXIT
trap 'exit 130' INT TERM

cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$home/munge.sock,cred_expire=10
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/controller.pid
SlurmdPidFile=$home/node.pid
SlurmdParameters=config_overrides
KillWait=5
MaxJobCount=100
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=ALL Default=YES
END

# The daemons bind the address that the host's name resolves to.
case $(getent ahostsv4 "$host") in
127.*) ;;
*) echo "$host must resolve to 127.0.0.1, to keep the cluster on loopback" >&2; exit 1 ;;
esac

wait_for() {
    for _ in $(seq 300); do
        if "$@"; then return; fi
        sleep 0.1
    done
    tail "$home"/*.log >&2
    exit 1
}
is_idle() { sinfo --noheader --format=%t 2>/dev/null | grep -q '^idle$'; }

mkdir "$home/state" "$home/spool"
mungekey --create --keyfile "$home/munge.key"
munged --foreground --key-file "$home/munge.key" --socket "$home/munge.sock" \
    --pid-file "$home/munge.pid" --seed-file "$home/munge.seed" >"$home/munge.log" 2>&1 &
daemons=$!
wait_for test -S "$home/munge.sock"
for daemon in slurmctld slurmd; do
    $daemon -D >"$home/$daemon.log" 2>&1 &
    daemons="$daemons $!"
done
wait_for is_idle

"$@"
