"""Hosts that share nothing: each has network, mount and process namespaces, and a disk, of its own.

A host can read this machine's files, as it would an image, and write only to its disk. The hosts are joined
by a bridge in a further namespace, so they reach neither this machine's network nor anything beyond it.
"""

import itertools
import os
import shutil
import subprocess
from pathlib import Path

from tests.cluster.processes import QUICK_START, Process
from tests.deployment.servers import hadoop_class_path, java_home

NAMES = ["store", "driver", *(f"worker{number}" for number in range(1, 40))]
ADDRESSES = {name: f"10.0.0.{number}" for number, name in enumerate(NAMES, 1)}

_UNSHARE = ["unshare", "--net", "--mount", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"]
_BOOT = """
hostname "$1"
mount --bind hosts /etc/hosts
mount --bind "$1" disk
[ "$2" = False ] || mount --bind shared disk/shared
for place in / "$(findmnt --noheadings --output TARGET --target .)"; do
    mount -o remount,bind,ro "$place"
done
exec sleep infinity
"""


def can_have_hosts():
    tools = all(map(shutil.which, ["unshare", "nsenter", "ip"]))
    return tools and subprocess.run([*_UNSHARE, "true"], capture_output=True).returncode == 0


class Host:
    def __init__(self, site, name, shares):
        self.name, self._site, self._processes = name, site, []
        self.disk = site.folder / name
        """Where the test finds what the host has under `site.disk`."""

        for folder in ("tmp", "shared"):
            (self.disk / folder).mkdir(parents=True)
        boot = [*_UNSHARE, "--propagation", "private", "sh", "-ec", _BOOT, "boot", name, shares]
        self._init = Process(boot, site.folder / f"{name}.log", site.environment)
        self._init.wait_for(lambda: self._init.descendants("sleep"))
        self.pid = self._init.descendants("sleep")[0].pid

    def start(self, *command, folder=None):
        entered = ["nsenter", "--target", self.pid, "--net", "--mount", "--uts", "--pid"]
        log = self._site.folder / f"{self.name}-{len(self._processes)}.log"
        within = ["env", "--chdir", folder or self._site.disk, *command]
        self._processes.append(Process([*entered, *within], log, self._site.environment))
        return self._processes[-1]

    def ip(self, *commands):
        for command in commands:
            self.start("ip", *command.split()).finish()

    def descendants(self, name):
        return [each for process in self._processes for each in process.descendants(name)]

    def destroy(self):
        """Its processes end at once, and its disk goes with them."""
        for process in (self._init, *self._processes):
            process.kill()
        shutil.rmtree(self.disk, ignore_errors=True)


class Site:
    """HDFS on the host `store`, a standalone master on `driver`, and workers as a test adds them."""

    def __init__(self, folder):
        import pyspark

        self.folder, self.disk, self.shared = folder, folder / "disk", folder / "shared"
        self._hosts, self._numbers, self.workers, self.jobs = [], itertools.count(1), [], []
        for made in (self.disk, self.shared, folder / "conf"):
            made.mkdir()
        known = {"localhost": "127.0.0.1", **ADDRESSES}
        (folder / "hosts").write_text("".join(f"{address} {name}\n" for name, address in known.items()))
        hadoop = {
            "fs.defaultFS": "hdfs://store:8020",
            "hadoop.tmp.dir": self.disk / "hadoop",
            "dfs.replication": 1,
            "dfs.namenode.safemode.extension": 0,
        }
        entries = (f"<property><name>{k}</name><value>{v}</value></property>" for k, v in hadoop.items())
        text = f"<configuration>{''.join(entries)}</configuration>"
        for file in ("core-site.xml", "hdfs-site.xml"):
            (folder / "conf" / file).write_text(text)
        jars = f"{folder / 'conf'}:{hadoop_class_path(folder)}"
        self._hadoop = ["java", "-Xmx512m", "-Dlog4j2.level=INFO", "-cp", jars]
        home, temporary = Path(pyspark.__file__).parent, self.disk / "tmp"
        self.environment = {
            "PATH": f"{home / 'bin'}:{os.environ['PATH']}",
            "HOME": str(self.disk),
            "TMPDIR": str(temporary),
            "LANG": "C.UTF-8",
            "JAVA_HOME": java_home(),
            "JAVA_TOOL_OPTIONS": f"{QUICK_START} -Djava.io.tmpdir={temporary}",
            "HADOOP_CONF_DIR": str(folder / "conf"),
            "SPARK_HOME": str(home),
            "SPARK_DAEMON_JAVA_OPTS": "-Dspark.master.rest.enabled=false",
        }

    def start(self):
        self._hosts.append(switch := Host(self, "switch", shares=False))
        switch.ip("link add bridge0 up type bridge")
        self.store, self.driver = self._boot("store"), self._boot("driver", shares=True)
        master = self.driver.start("spark-class", "org.apache.spark.deploy.master.Master")
        server = "org.apache.hadoop.hdfs.server"
        self.store.start(*self._hadoop, f"{server}.namenode.NameNode", "-format").finish()
        names = self.store.start(*self._hadoop, f"{server}.namenode.NameNode")
        self.store.start(*self._hadoop, f"{server}.datanode.DataNode")
        names.wait_for(lambda: "processReport" in names.output)
        master.wait_for(lambda: "ALIVE" in master.output)

    def _boot(self, name, shares=False):
        self._hosts.append(host := Host(self, name, shares))
        # Made in the switch's network, but from this process namespace, where the host's number is known.
        switch = ["nsenter", "--target", str(self._hosts[0].pid), "--net", "ip", "link", "add", name, "up"]
        peer = ["master", "bridge0", "type", "veth", "peer", "eth0", "netns", str(host.pid)]
        subprocess.run([*switch, *peer], check=True)
        host.ip("link set lo up", f"address add {ADDRESSES[name]}/24 dev eth0", "link set eth0 up")
        return host

    def add_worker(self, cores=1, shares=False):
        """With `shares`, it has the driver's mount at `disk/shared`, which is otherwise a plain folder."""
        self.workers.append(host := self._boot(f"worker{next(self._numbers)}", shares))
        # The memory is only on paper, so that the template's is granted.
        room = ["--cores", cores, "--memory", "8g", "--work-dir", self.disk / "work"]
        host.start("spark-class", "org.apache.spark.deploy.worker.Worker", *room, "spark://driver:7077")
        return host

    def put(self, files):
        """Copy local files and folders to these paths of HDFS, all under /data."""
        staged = self.store.disk / "data"
        for path, source in files.items():
            (target := staged / path.removeprefix("/data/")).parent.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if source.is_dir() else shutil.copy)(source, target)
        self._files("-put", "-f", "data", "/")
        shutil.rmtree(staged)

    def get(self, path):
        shutil.rmtree(self.store.disk / "fetched", ignore_errors=True)
        self._files("-get", path, "fetched")
        return self.store.disk / "fetched"

    def _files(self, *arguments):
        self.store.start(*self._hadoop, "org.apache.hadoop.fs.FsShell", *arguments).finish()

    def stop(self):
        for host in self._hosts[::-1]:
            host.destroy()
