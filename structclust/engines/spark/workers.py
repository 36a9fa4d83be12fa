"""The upkeep of Spark's Python workers."""

import gc
import sys
import zipimport

_modules_when_settled = 0


def settle_worker() -> None:
    """Spare a reused Python worker two chores that would take longer than a small task itself.

    Before each task Spark has every cached zip importer read its archive again, and after each it
    collects garbage, which visits every object of Numba's modules. Importers come back on demand.
    """
    global _modules_when_settled
    if len(sys.modules) > _modules_when_settled:
        _modules_when_settled = len(sys.modules)
        for path, finder in list(sys.path_importer_cache.items()):
            if isinstance(finder, zipimport.zipimporter):
                del sys.path_importer_cache[path]
        gc.freeze()
