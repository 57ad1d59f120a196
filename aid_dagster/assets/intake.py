"""Taking files in: the inbox, and an asset for each kind of input. None of them has partitions."""

from collections.abc import Iterator

import dagster as dg

from aid_core.domain.kinds import KINDS
from aid_core.store.status import HomeStatus
from aid_dagster.metadata import table
from aid_dagster.partitions import list_weeks
from aid_dagster.steps import step

# One group, since the UI folds a graph of several.
GROUP = "replenishment"


def inputs_of(stage: str) -> list[dg.AssetKey]:
    """The kinds of input that change a stage's result directly."""
    return [dg.AssetKey(kind.keyword) for kind in KINDS.values() if stage in kind.used_by]


@dg.asset(group_name=GROUP, required_resource_keys={"run"})
def inbox(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """Archives each file dropped in the inbox, once it has finished arriving, and each pull from a database."""
    with step(context, "Looking in the inbox") as run:
        files = [{"delivery": one.delivery, "kind": one.kind, "file": one.name} for one in run.collect()]
    return dg.MaterializeResult(metadata={"new_files": len(files), "files": table(files)})


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            kind.keyword,
            deps=[inbox],
            description=f"{kind.summary} Columns beyond `location, item`: {kind.columns}",
            group_name=GROUP,
            kinds={"duckdb", "greatexpectations"},
            skippable=True,
        )
        for kind in KINDS.values()
    ],
    can_subset=True,
    required_resource_keys={"run"},
)
def delivered(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult]:
    """Reads, validates and applies the files that wait. Their order matters across kinds, so they go in together."""
    from aid_core.app.lookups import deliveries

    with step(context, "Taking files in") as run:
        handled = [delivery for delivery, _ in run.take_in().handled]
        list_weeks(context.instance, HomeStatus.read(run.home).weeks)
        accepted = [delivery for delivery in deliveries(run.home) if delivery.state == "accepted"]
    for kind in (kind for kind in KINDS.values() if dg.AssetKey(kind.keyword) in context.selected_asset_keys):
        own = [one for one in accepted if one.kind == kind.name]
        files = [
            {"file": one.name, "state": one.state, "rows": one.row_count} for one in handled if one.kind == kind.name
        ]
        metadata = {
            "accepted_files": len(own),
            "rows_in_latest": own[-1].row_count if own else 0,
            "files": table(files),
        }
        yield dg.MaterializeResult(asset_key=kind.keyword, metadata=metadata)
