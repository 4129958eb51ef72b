// The flags of docker and podman. Only by knowing which of them take a value can the image be told from the rest.

export interface FlagTable {
  switches: string[];
  valued: string[];
  /** The long name of each letter, and of each other spelling. */
  aliases: Record<string, string>;
}

const words = (text: string): string[] => text.split(/\s+/);

/** Those that come before `run`. */
export const GLOBAL_FLAGS: FlagTable = {
  switches: words('debug noout remote syslog tls tlsverify transient-store'),
  valued: words(`cdi-spec-dir cgroup-manager config conmon connection context events-backend hooks-dir host identity
    imagestore log-level module namespace network-cmd-path network-config-dir out root runroot runtime runtime-flag ssh
    storage-driver storage-opt tlscacert tlscert tlskey tmpdir url volumepath`),
  // To podman, -c is --connection.
  aliases: { c: 'context', D: 'debug', H: 'host', l: 'log-level', r: 'remote' },
};

export const RUN_FLAGS: FlagTable = {
  switches: words(`detach disable-content-trust env-host help http-proxy init interactive no-healthcheck no-hostname
    no-hosts oom-kill-disable passwd privileged publish-all quiet read-only read-only-tmpfs replace rm rmi rootfs sig-proxy
    tls-verify tty unsetenv-all use-api-socket`),
  valued: words(`add-host annotation arch attach authfile blkio-weight blkio-weight-device cap-add cap-drop cgroup-conf
    cgroup-parent cgroupns cgroups chrootdirs cidfile conmon-pidfile cpu-count cpu-percent cpu-period cpu-quota
    cpu-rt-period cpu-rt-runtime cpu-shares cpus cpuset-cpus cpuset-mems detach-keys device device-cgroup-rule
    device-read-bps device-read-iops device-write-bps device-write-iops dns dns-opt dns-option dns-search domainname
    entrypoint env env-file env-merge expose gidmap gpus group-add health-cmd health-interval health-on-failure
    health-retries health-start-interval health-start-period health-timeout hostname hostuser image-volume init-path
    io-maxbandwidth io-maxiops ip ip6 ipc isolation kernel-memory label label-file link link-local-ip log-driver log-opt
    mac-address memory memory-reservation memory-swap memory-swappiness mount name net-alias network network-alias
    oom-score-adj os passwd-entry personality pid pidfile pids-limit platform pod pod-id-file preserve-fds publish pull
    requires restart runtime sdnotify seccomp-policy secret security-opt shm-size stop-signal stop-timeout storage-opt
    subgidname subuidname sysctl systemd timeout tmpfs tz uidmap ulimit umask unsetenv user userns uts variant volume
    volume-driver volumes-from workdir`),
  aliases: {
    a: 'attach',
    c: 'cpu-shares',
    d: 'detach',
    e: 'env',
    h: 'hostname',
    i: 'interactive',
    l: 'label',
    m: 'memory',
    net: 'network',
    p: 'publish',
    P: 'publish-all',
    q: 'quiet',
    t: 'tty',
    u: 'user',
    v: 'volume',
    w: 'workdir',
  },
};
