"""SciPy's sparse arrays. Import them from here, to save a second at every start.

Pyomo watches for the import of SciPy, and answers it by importing `scipy.stats` and more. We call
that off. Pyomo still imports them if it ever needs them.
"""

from typing import Any

from pyomo.common import dependencies

getattr(getattr(dependencies, "DeferredImportCallbackFinder", None), "_callbacks", {}).pop("scipy", None)

from scipy.sparse import csr_array, kron, vstack  # noqa: E402

__all__ = ["csr_array", "kron", "spatial", "vstack"]


def spatial() -> Any:
    """`scipy.spatial`, which few commands need."""
    import scipy.spatial

    return scipy.spatial
