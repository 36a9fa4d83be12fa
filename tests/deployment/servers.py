"""Stand-ins for a cluster and an object store. All listen on loopback, and know no other address."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil

from tests.cluster.processes import LOOPBACK, QUICK_START, Process, free_port

HERE = Path(__file__).parent

MINI_CLUSTER = [
    *(f"org.apache.hadoop:hadoop-client-{part}:3.5.0" for part in ("minicluster", "api", "runtime")),
    "junit:junit:4.13.2",
    "org.junit.jupiter:junit-jupiter-api:5.13.3",
    "org.mockito:mockito-core:4.11.0",
    "org.assertj:assertj-core:3.12.2",
    "org.bouncycastle:bcpkix-jdk18on:1.82",
]
CONNECTORS = [
    # These go with the Hadoop and the Spark of the PySpark in scripts/constraints.txt.
    "org.apache.hadoop:hadoop-aws:3.4.2",
    "software.amazon.awssdk:bundle:2.29.52",
    "software.amazon.s3.analyticsaccelerator:analyticsaccelerator-s3:1.2.1",
    "io.delta:delta-spark_4.1_2.13:4.4.1",
    "io.delta:delta-storage:4.4.1",
]


def class_path(artifacts, folder, transitive):
    """The jars in Maven's local repository, which fetches them once."""
    alone = "<exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>"
    entry = "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>{}</dependency>"
    entries = "".join(entry.format(*each.split(":"), "" if transitive else alone) for each in artifacts)
    (folder / "pom.xml").write_text(
        "<project><modelVersion>4.0.0</modelVersion><groupId>test</groupId><artifactId>test</artifactId>"
        f"<version>1</version><dependencies>{entries}</dependencies></project>"
    )
    command = ["mvn", "-B", "-q", "dependency:build-classpath", "-Dmdep.outputFile=class-path"]
    subprocess.run(command, cwd=folder, check=True, timeout=1800)
    return (folder / "class-path").read_text()


def hadoop_class_path(folder):
    import pyspark

    logging = map(str, (Path(pyspark.__file__).parent / "jars").glob("[sl][lo][fg]4j-*.jar"))
    return os.pathsep.join([*logging, class_path(MINI_CLUSTER, folder, transitive=True)])


def java_home():
    return os.environ.get("JAVA_HOME") or str(Path(shutil.which("java")).resolve().parents[1])


def java_options(folder):
    """For every JVM: only this machine's name resolves, to loopback."""
    (folder / "hosts").write_text(f"{LOOPBACK} localhost {socket.gethostname()}\n")
    return f"-Djdk.net.hosts.file={folder / 'hosts'} -Djava.net.preferIPv4Stack=true {QUICK_START}"


def listening(process):
    return {
        connection.laddr.ip
        for connection in psutil.Process(process.popen.pid).net_connections()
        if connection.status == psutil.CONN_LISTEN
    }


class Hadoop:
    def __init__(self, folder):
        import pyspark

        self.folder, self._spark = folder, Path(pyspark.__file__).parent
        self._class_path = hadoop_class_path(folder)
        (folder / "conf").mkdir()
        self.environment = {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "HOME": str(folder),
            "JAVA_HOME": java_home(),
            "JAVA_TOOL_OPTIONS": java_options(folder),
            "HADOOP_CONF_DIR": str(folder / "conf"),
            "SPARK_CONF_DIR": str(folder / "conf"),
            "SPARK_LOCAL_IP": LOOPBACK,
            "LANG": "C.UTF-8",
            "NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR", ""),
        }
        defaults = {
            "spark.yarn.jars": f"local:{self._spark}/jars/*",
            "spark.yarn.maxAppAttempts": 1,
            "spark.yarn.am.waitTime": "900s",
            "spark.ui.enabled": "false",
        }
        (folder / "conf" / "spark-defaults.conf").write_text(
            "".join(f"{k} {v}\n" for k, v in defaults.items())
        )

    def start(self):
        queues = "yarn.scheduler.capacity"
        settings = {
            **{
                f"yarn.{role}.{key}": LOOPBACK
                for role in ("resourcemanager", "nodemanager")
                for key in ("hostname", "bind-host")
            },
            **{f"yarn.nodemanager.{kind}mem-check-enabled": "false" for kind in "pv"},
            "yarn.nodemanager.disk-health-checker.enable": "false",
            "yarn.nodemanager.env-whitelist": "JAVA_HOME,JAVA_TOOL_OPTIONS,SPARK_LOCAL_IP,LANG,HOME",
            "yarn.nodemanager.user-home-dir": self.folder,
            # Only on paper, so that the template's sizes are granted.
            "yarn.minicluster.yarn.nodemanager.resource.memory-mb": 65536,
            "yarn.scheduler.maximum-allocation-mb": 32768,
            f"{queues}.root.queues": "default",
            f"{queues}.root.default.capacity": 100,
            f"{queues}.maximum-am-resource-percent": 1,
        }
        opened = [f"--add-opens=java.base/java.{package}=ALL-UNNAMED" for package in ("lang", "util", "nio")]
        command = [
            *("java", "-Xmx1g", *opened, f"-Djava.io.tmpdir={self.folder}", "-cp", self._class_path),
            *(HERE / "MiniCluster.java", self.folder, *(f"{key}={value}" for key, value in settings.items())),
        ]
        self.process = Process(command, self.folder / "cluster.log", self.environment)
        self.process.wait_for(lambda: "The cluster is ready." in self.process.output)

    def files(self, *arguments):
        """`hadoop fs`."""
        shell = [
            "java",
            "-cp",
            f"{self.folder / 'conf'}{os.pathsep}{self._class_path}",
            "org.apache.hadoop.fs.FsShell",
        ]
        subprocess.run([*shell, *map(str, arguments)], env=self.environment, check=True, timeout=300)

    def driver_logs(self):
        """What the application masters have printed."""
        logs = sorted(self.folder.glob("**/container_*_000001/std*"))
        return "\n".join(log.read_text()[-6000:] for log in logs[-2:])


class S3:
    BUCKET, REGION, KEY = "lake", "us-east-1", "dummy"

    def __init__(self, folder):
        self.folder, self._port = folder, free_port()
        self.endpoint = f"http://{LOOPBACK}:{self._port}"
        self.variables = {
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_ENDPOINT_URL_S3": self.endpoint,
            "AWS_REGION": self.REGION,
            "AWS_ACCESS_KEY_ID": self.KEY,
            "AWS_SECRET_ACCESS_KEY": self.KEY,
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        hadoop = {
            "endpoint": self.endpoint,
            "endpoint.region": self.REGION,
            "access.key": self.KEY,
            "secret.key": self.KEY,
            "aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
            "path.style.access": "true",
            "connection.ssl.enabled": "false",
            "change.detection.mode": "none",
            "buffer.dir": str(folder),
        }
        self.spark_settings = {f"spark.hadoop.fs.s3a.{key}": value for key, value in hadoop.items()}

    def start(self):
        import boto3

        command = [sys.executable, "-m", "moto.server", "-H", LOOPBACK, "-p", self._port]
        self.process = Process(command, self.folder / "s3.log", os.environ | self.variables)
        self.process.wait_for(lambda: "Running on" in self.process.output)
        self.client = boto3.client(
            "s3",
            endpoint_url=self.endpoint,
            region_name=self.REGION,
            aws_access_key_id=self.KEY,
            aws_secret_access_key=self.KEY,
        )
        self.client.create_bucket(Bucket=self.BUCKET)

    def keys(self, prefix):
        listed = self.client.list_objects_v2(Bucket=self.BUCKET, Prefix=prefix).get("Contents", [])
        return [each["Key"] for each in listed if not each["Key"].endswith("/")]

    def upload(self, path, key):
        for file in [path] if path.is_file() else filter(Path.is_file, path.rglob("*")):
            name = key if file == path else f"{key}/{file.relative_to(path).as_posix()}"
            self.client.put_object(Bucket=self.BUCKET, Key=name, Body=file.read_bytes())
