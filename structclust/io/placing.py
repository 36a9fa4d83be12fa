"""How a new result takes the place of OUT, and which OUT it may replace.

Where the store and the user's rights allow, it is built beside OUT and renamed. Elsewhere it is written
in place, under a claim that marks OUT as structclust's, and with the manifest last. While an earlier
result is replaced in place, a whole copy of the new one stands by inside OUT.

These functions only handle files, so that `Store.run` can take them to a server.
"""

import re
import uuid
from collections.abc import Collection
from contextlib import suppress

from structclust.errors import InputError
from structclust.io.manifest import MANIFEST, SUMMARY, WRITER, is_whole, own_document, write_document
from structclust.io.store import Store

CLAIM, STANDBY = ".writing", ".next"

USUAL_TABLES = (
    *("vertices", "clusters", "edges", "levels", "changes", "memberships"),
    *("curve", "forest", "hierarchy", "truth"),
)
"""In a catalog, another's table of one of these names is found before the work."""

_TEMPORARY = r"(incoming|scratch|probe)-[0-9a-f]{12}"
_CLUTTER = re.compile(
    r"\.DS_Store|Thumbs\.db|desktop\.ini|lost\+found|\.writing|\.next"
    rf"|\.{_TEMPORARY}|\.+(summary\.json|manifest\.json|writing)(\.partial)?(\.crc)?"
)


def beside(path: str, suffix: str) -> str:
    """A hidden sibling of `path`."""
    parent, _, name = path.rpartition("/")
    return f"{parent}/.{name}.{suffix}"


def unique(purpose: str) -> str:
    return f"{purpose}-{uuid.uuid4().hex[:12]}"


def room_beside(store: Store, path: str, name: str) -> str | None:
    """A new hidden folder beside OUT that can take its place, if there can be one."""
    with suppress(OSError):
        if store.can_rename(path):
            store.make_folder(beside(path, name))
            return beside(path, name)
    return None


def write_probe(store: Store, path: str, out: str, overwrite: bool) -> str:
    """Write a file where the result will be built, and give its folder."""
    check_replaceable(store, path, out, overwrite)
    name = unique("probe")
    probe = room_beside(store, path, name) or f"{path}/.{name}"
    store.write(f"{probe}/{SUMMARY}", b"{}\n")
    return probe


def check_replaceable(
    store: Store, path: str, out: str, overwrite: bool, names: Collection[str] = ()
) -> set[str]:
    """Refuse an OUT whose replacement would lose something. Gives the tables that structclust left there."""
    if not store.exists(path):
        return set()
    entries = {name for name in store.listing(path) if not _CLUTTER.fullmatch(name)}
    manifest, claim = (own_document(store, f"{path}/{name}") for name in (MANIFEST, CLAIM))
    records = list(filter(None, [manifest, claim]))
    if entries and not records and store.can_rename(path):
        # Where renames are copies, a killed one can leave OUT without its manifest; a sibling then has it.
        records = list(
            filter(None, (own_document(store, f"{each}/{MANIFEST}") for each in _siblings(store, path)))
        )
    own = {name for record in records for name in record["tables"]}
    foreign = entries - own - ({SUMMARY, MANIFEST} if records else set())
    if store.shares_names:
        if taken := sorted(foreign & {*USUAL_TABLES, *names, SUMMARY, MANIFEST}):
            table = f"{out}_{taken[0].removesuffix('.json')}"
            raise InputError(f"{table} exists, and structclust did not write it. Choose another OUT.")
        entries, foreign = entries - foreign, set()
    is_folder = store.is_folder(path)
    # What a killed first write left is no result, so a job that is simply run again may replace it.
    unfinished = claim and not manifest and not is_whole(store, f"{path}/{STANDBY}")
    if not overwrite and not unfinished and (entries or claim or not is_folder):
        raise InputError(f"{out} exists. Choose another OUT, or replace it with --overwrite.")
    if not is_folder or (entries and not records):
        raise InputError(
            f"structclust did not write {out}, so --overwrite will not replace it. Choose another OUT."
        )
    # A Connect client can only empty the folder of a table that it replaces.
    if foreign := {name for name in foreign if not _is_empty_folder(store, f"{path}/{name}")}:
        raise InputError(
            f"{out} holds {min(foreign)}, which structclust did not write. Move it, or choose another OUT."
        )
    return own


def _is_empty_folder(store: Store, path: str) -> bool:
    return store.is_folder(path) and not store.listing(path)


def put_in_place(store: Store, path: str, incoming: str) -> None:
    previous = beside(path, "previous")
    if store.exists(path) and store.exchange(incoming, path):
        return
    if store.exists(path) and not is_whole(store, path) and is_whole(store, previous):
        store.delete(path)
    elif store.exists(path):
        store.delete(previous)
        try:
            store.rename(path, previous)
        except BaseException:
            _move_back(store, previous, path)
            raise
    try:
        store.rename(incoming, path)
    except BaseException:
        if is_whole(store, previous):
            store.delete(path)
            store.rename(previous, path)
        raise


def _move_back(store: Store, source: str, target: str) -> None:
    """Undo a rename that a store without atomic ones left half done."""
    for name, size in store.listing(source).items():
        if not store.exists(f"{target}/{name}"):
            store.make_folder(target)
            store.rename(f"{source}/{name}", f"{target}/{name}")
        elif size is None:
            _move_back(store, f"{source}/{name}", f"{target}/{name}")
    store.delete(source)


def claim(store: Store, path: str, tables: Collection[str]) -> None:
    write_document(store, f"{path}/{CLAIM}", {"writer": WRITER, "tables": sorted(tables)})


def clear(store: Store, path: str, tables: Collection[str]) -> None:
    """Remove a result from a folder that stays. Without its manifest, nothing takes it for whole."""
    for name in (MANIFEST, SUMMARY, *tables):
        store.delete(f"{path}/{name}")


def sweep(store: Store, path: str) -> None:
    """Remove what this write and killed ones left in and beside a whole OUT."""
    with suppress(OSError):
        inside = [name for name in store.listing(path) if re.fullmatch(rf"\.{_TEMPORARY}", name)]
        for name in (STANDBY, CLAIM, *inside):
            store.delete(f"{path}/{name}")
    for leftover in _siblings(store, path) if store.can_rename(path) else []:
        with suppress(OSError):
            store.delete(leftover)


def _siblings(store: Store, path: str) -> list[str]:
    parent, _, name = path.rpartition("/")
    ours = re.compile(rf"\.{re.escape(name)}\.(previous|{_TEMPORARY})")
    try:
        return [f"{parent}/{entry}" for entry in store.listing(parent or "/") if ours.fullmatch(entry)]
    except OSError:  # The user's rights may end at OUT.
        return []
