"""The one sequence of stages, which the assets, the API, backtests and benchmarks all follow."""

from aid_core.planning.stages.forecast import features, forecasts
from aid_core.planning.stages.identify import demand_classes, stockout_flags
from aid_core.planning.stages.inputs import weekly_sales
from aid_core.planning.stages.inventory import order_levels
from aid_core.planning.stages.orders import orders
from aid_core.planning.stages.supply import supply_position
from aid_core.planning.stages.transfers import transfers

STAGES = {
    stage.name: stage
    for stage in (
        weekly_sales,
        stockout_flags,
        demand_classes,
        features,
        forecasts,
        order_levels,
        supply_position,
        transfers,
        orders,
    )
}
MADE_BY = {name: stage for stage in STAGES.values() for name in stage.makes}
