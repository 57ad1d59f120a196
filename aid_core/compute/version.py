"""Which build of the product this is."""

import hashlib
from functools import cache
from importlib import metadata, resources
from pathlib import Path

# A different release of any of these can change a figure.
NUMERICAL_LIBRARIES = ("numpy", "pandas", "scipy", "numba", "lightgbm")
SOURCES = (".py", ".sql", ".toml", ".html", ".css", ".js")


@cache
def version() -> str:
    """The release and a digest of the library's code, SQL and pages, such as `0.1.0+3fa4c2d1`."""
    digest = hashlib.sha256()
    for folder in (Path(__file__).parents[1], Path(str(resources.files("aid_sql")))):
        for path in sorted(folder.rglob("*"), key=Path.as_posix):
            if path.suffix in SOURCES:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{metadata.version('aid-replenishment')}+{digest.hexdigest()[:8]}"


@cache
def versions() -> dict[str, str]:
    """Everything that must agree for two machines, or two runs, to compute the same figures."""
    return {"aid": version()} | {name: metadata.version(name) for name in NUMERICAL_LIBRARIES}
