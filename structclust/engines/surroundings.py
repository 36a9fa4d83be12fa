"""What this process can tell about its machine and about Spark, without starting or importing Spark."""

import ctypes
import os
import re
import shutil
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")

_HADOOP_SETTING = r"fs\.default(?:FS|\.name)(?:\s*</name>\s*<value>|[\s=:])\s*([\w+.-]+):"


def memory_bytes() -> int:
    """The machine's memory, or the container's if that is less."""
    return min([_physical_bytes(), *_container_limits()])


def _physical_bytes() -> int:
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    kibibytes, windows = ctypes.c_uint64(), getattr(ctypes, "windll", None)
    if windows and windows.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kibibytes)):
        return kibibytes.value << 10
    return 8 << 30


def _container_limits() -> list[int]:
    """Those of this process's control group and of the groups above it, in cgroup v2 and v1."""
    own = re.findall(r"(?m)^\d+:(?:|[^:]*\bmemory\b[^:]*):/(.*)$", _text(OWN_CGROUPS))
    groups = {each for group in map(Path, ["", *own]) for each in (group, *group.parents)}
    texts = [
        _text(file).strip()
        for group in groups
        for file in (CGROUPS / group / "memory.max", CGROUPS / "memory" / group / "memory.limit_in_bytes")
    ]
    return [int(text) for text in texts if text.isdigit()]


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""


def under_spark_submit() -> bool:
    return "PYSPARK_GATEWAY_PORT" in os.environ


def has_java() -> bool:
    return bool(under_spark_submit() or os.environ.get("JAVA_HOME") or shutil.which("java"))


def has_spark() -> bool:
    return find_spec("pyspark") is not None


def active_session() -> Any:
    """The classic or Connect session of this process, if it has one."""
    for module, default in (("", "_instantiatedSession"), (".connect", "_default_session")):
        if sessions := getattr(sys.modules.get(f"pyspark.sql{module}.session"), "SparkSession", None):
            session = sessions.getActiveSession() or getattr(sessions, default, None)
            if session is not None and not _has_stopped(session, classic=not module):
                return session
    return None


def _has_stopped(session: Any, classic: bool) -> bool:
    """PySpark keeps a classic session whose context was stopped. Such a context cannot tell its start."""
    if classic:
        return not hasattr(session.sparkContext, "startTime")
    return bool(getattr(session, "is_stopped", False))


def configuration_folders() -> list[Path]:
    """Where an installation of Spark or Hadoop keeps its settings, if the environment names one."""
    places = {"SPARK_CONF_DIR": "", "SPARK_HOME": "conf", "HADOOP_CONF_DIR": "", "YARN_CONF_DIR": ""}
    folders = [Path(os.environ[name], below) for name, below in places.items() if os.environ.get(name)]
    return [folder for folder in folders if folder.is_dir()]


def default_file_system_is_remote() -> bool:
    """Whether the installation sends a path without a scheme to HDFS or the like."""
    for name in ("spark-defaults.conf", "core-site.xml"):
        for folder in configuration_folders():
            if setting := re.search(
                _HADOOP_SETTING, re.sub(r"(?ms)<!--.*?-->|^\s*#.*?$", "", _text(folder / name))
            ):
                return setting[1] != "file"
    return False
