"""Which build of the product this is."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

# A different release of any of these can change a figure.
NUMERICAL_LIBRARIES = ("numpy", "pandas", "scipy", "numba", "lightgbm")


@cache
def version() -> str:
    """The release and a digest of the library's source, such as `0.1.0+3fa4c2d1`."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{metadata.version('aid-replenishment')}+{digest.hexdigest()[:8]}"


@cache
def versions() -> dict[str, str]:
    """Everything that must agree for two machines, or two runs, to compute the same figures."""
    return {"aid": version()} | {name: metadata.version(name) for name in NUMERICAL_LIBRARIES}
