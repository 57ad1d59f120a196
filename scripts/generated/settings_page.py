"""docs/settings.md, from the settings' own descriptions."""

import json

from pydantic.fields import FieldInfo

from aid_core.settings import sections
from aid_core.settings.columns import ColumnSettings
from aid_core.settings.formats import FormatSettings
from aid_core.settings.sources import SourceSettings

OPENING = """# Settings

`aid.toml` in the home is optional, and `aid init` writes one with every setting commented out. An unknown name or an \
impossible value is refused. A change takes effect at the next run, which the sensor starts by itself. Defaults \
stand in brackets.

```toml
[policy]
lead_time = 2
holding_cost = 0.2
shortage_cost = 1.0
```

An order made at the end of week `t` is on the shelf at the start of week `t + lead_time + 1`, so a level covers \
`lead_time + review_period` weeks. A column of the `items` file that has the name of a `[policy]` setting sets it for \
that item.
"""


SOURCES = """Each system that delivers may have a section of its own; see [sources](exports.md#sources). It takes \
any setting of `[columns]`, a header for any [field of its kind](inputs.md), and these.
"""
FORMATS = "The layout of a file from which another system [imports orders](erp.md#import-files).\n"


def settings_page() -> str:
    lines = [OPENING]
    for title, section in sections().items():
        lines += [f"## `[{title}]`", "", str(section.__doc__), "", *_listed(section.model_fields)]
    own = {
        name: field for name, field in SourceSettings.model_fields.items() if name not in ColumnSettings.model_fields
    }
    lines += ["## `[sources.NAME]`", "", SOURCES, *_listed(own)]
    lines += ["## `[formats.NAME]`", "", FORMATS, *_listed(FormatSettings.model_fields)]
    return "\n".join(lines)


def _listed(fields: dict[str, FieldInfo]) -> list[str]:
    lines = []
    for name, field in fields.items():
        default = "" if field.default is None else f" (`{json.dumps(field.default)}`)"
        lines.append(f"- `{name}`{default}: {field.description}")
    return [*lines, ""]
