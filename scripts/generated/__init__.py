"""The files that follow from the declared kinds, tables and settings. Write them with python -m scripts.generated."""

from pathlib import Path

from scripts.generated.kinds_page import kinds_page
from scripts.generated.settings_page import settings_page
from scripts.generated.signatures import plan_class, plan_function
from scripts.generated.tables_page import tables_page

ROOT = Path(__file__).parents[2]
FILES = {
    "aid_core/app/signatures.py": plan_function,
    "aid_core/domain/plan.py": plan_class,
    "docs/inputs.md": kinds_page,
    "docs/settings.md": settings_page,
    "docs/tables.md": tables_page,
}
