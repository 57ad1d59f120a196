"""docs/settings.md, from the settings' own descriptions."""

import json

from aid_core.settings import sections

OPENING = """# Settings

`aid.toml` in the home is optional, and `aid init` writes one with every setting commented out. An unknown name or an \
impossible value is refused. A change takes effect at the next run, which the sensor starts by itself.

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


def settings_page() -> str:
    lines = [OPENING]
    for title, section in sections().items():
        lines += [f"## `[{title}]`", "", str(section.__doc__), "", "| setting | default | meaning |", "|---|---|---|"]
        for name, field in section.model_fields.items():
            default = "unset" if field.default is None else f"`{json.dumps(field.default)}`"
            lines.append(f"| `{name}` | {default} | {field.description} |")
        lines.append("")
    return "\n".join(lines)
