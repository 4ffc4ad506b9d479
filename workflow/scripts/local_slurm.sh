#!/usr/bin/env bash
# A one-node Slurm on the loopback address, for testing the profile. Needs root, and Debian's slurmctld,
# slurmd and munge. Its key, sockets, state and logs all stay in FOLDER.
#   local_slurm.sh start FOLDER [CPUS]    then: export SLURM_CONF=FOLDER/slurm.conf PATH=FOLDER/bin:$PATH
#   local_slurm.sh stop FOLDER
set -euo pipefail
action=${1:?start or stop}
folder=$(realpath -m "${2:?a folder}")
export SLURM_CONF=$folder/slurm.conf

free_port() {
  python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

start() {
  local node cpus=$1
  node=$(hostname -s)
  # The daemons listen on the address of the host's name.
  if ! getent ahostsv4 "$node" | head -1 | grep -q '^127\.'; then
    echo "The name $node does not stand for a loopback address here, so Slurm was not started." >&2
    exit 1
  fi
  mkdir -p "$folder/state" "$folder/spool" "$folder/bin"
  # Snakemake takes SLURM_CONF out of the environment before it calls srun.
  printf '#!/usr/bin/env bash\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -pv srun)" >"$folder/bin/srun"
  chmod +x "$folder/bin/srun"
  mungekey --create --force --keyfile "$folder/munge.key"
  munged --force --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
    --pid-file "$folder/munged.pid" --log-file "$folder/munged.log" --seed-file "$folder/munged.seed"
  cat >"$SLURM_CONF" <<CONF
ClusterName=underfive
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$folder/munge.socket
SlurmUser=root
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=$node NodeAddr=127.0.0.1 CPUs=$cpus RealMemory=16000
PartitionName=local Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
  slurmctld
  slurmd
  for _ in $(seq 60); do
    [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]] && return
    sleep 0.5
  done
  echo "Slurm did not start; see the logs in $folder." >&2
  stop
  exit 1
}

stop() {
  if [[ -s $folder/slurmctld.pid ]]; then
    scancel --partition local || true
  fi
  for daemon in slurmd slurmctld munged; do
    [[ -s $folder/$daemon.pid ]] || continue
    pid=$(<"$folder/$daemon.pid")
    # The number may by now be another program's.
    if [[ $(cat "/proc/$pid/comm" 2>/dev/null) == "$daemon" ]]; then
      kill "$pid"
      timeout 10 tail --pid "$pid" --sleep-interval 0.1 --follow /dev/null || true
    fi
    rm -f "$folder/$daemon.pid"
  done
}

case $action in
  start) start "${3:-$(nproc)}" ;;
  stop) stop ;;
  *) echo "Usage: $0 start|stop FOLDER [CPUS]" >&2 && exit 2 ;;
esac
