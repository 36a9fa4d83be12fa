"""Gives a session the one class that the rdd carrier needs in the JVM, and places shards on executors.

Spark pushes all of a task's input to Python. Only code in the JVM can leave out what the executor has
on its disk already. That code is compiled here, so that it suits any release of Spark and of Scala.
"""

import hashlib
import zipfile
from importlib import resources
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from structclust.engines.spark import private

_classes: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


def wiring(context: Any, cache: str) -> Any:
    """A new instance of `Wiring.java`."""
    made = _compiled(context).newInstance()
    made.start(private.java_context(context).sc(), private.wrapped_function(context), cache)
    return made


def _compiled(context: Any) -> Any:
    """The jar stays in the context, since a result's DataFrames need it."""
    if context not in _classes:
        java = private.jvm()
        source = resources.files(__package__).joinpath("Wiring.java").read_text(encoding="utf-8")
        package = f"structclust.v{hashlib.sha256(source.encode()).hexdigest()[:8]}"
        # Scala 2.13 moved the type that Spark's signatures name.
        old_scala = java.scala.util.Properties.versionNumberString().startswith("2.12")
        sequence = "scala.collection.Seq" if old_scala else "scala.collection.immutable.Seq"
        compiler = java.org.codehaus.janino.SimpleCompiler()
        compiler.cook(source.replace("PACKAGE", package).replace("SEQ", sequence))

        jar = Path(private.temporary_folder(context), f"{package}.jar")
        with zipfile.ZipFile(jar, "w") as archive:
            for name, code in compiler.getBytecodes().items():
                archive.writestr(f"{name.replace('.', '/')}.class", bytes(code))
        private.java_context(context).addJar(str(jar))
        _classes[context] = compiler.getClassLoader().loadClass(f"{package}.Wiring")
    return _classes[context]


def rehoused(homes: list[str], executors: list[str]) -> list[str]:
    """An executor for each shard, evenly, with as few moves as can be. "" where there is no executor."""
    if not executors:
        return [""] * len(homes)
    held: dict[str, list[int]] = {executor: [] for executor in executors}
    homeless: list[int] = []
    for shard, home in enumerate(homes):
        held.get(home, homeless).append(shard)
    share, extra = divmod(len(homes), len(executors))
    fullest_first = sorted(held, key=lambda executor: -len(held[executor]))
    room = {executor: share + (rank < extra) for rank, executor in enumerate(fullest_first)}
    for executor, shards in held.items():
        homeless += shards[room[executor] :]
    vacancies = [each for turn in range(share + 1) for each in held if len(held[each]) <= turn < room[each]]
    moves = dict(zip(homeless, vacancies, strict=True))
    return [moves.get(shard, home) for shard, home in enumerate(homes)]
