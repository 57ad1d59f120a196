"""What each series aims at, given that it is supplied from another or supplies others."""

from dataclasses import replace

import numpy as np

from aid_core.domain.arrays import FloatArray
from aid_core.domain.network import Network
from aid_core.inventory.policies import Policies

# Stock that is sent to a shop can serve no other. So it adds at least this share of its holding cost.
LEAST_ADDED = 0.3
# Under a service target, a warehouse may cause shortages this often, as a share of those that the target allows.
SHARE_OF_MISSES = 0.125


def echelon_policies(policies: Policies, network: Network, weekly: FloatArray) -> Policies:
    """`weekly` is each series' own mean demand.

    A source's shortage is a sale lost in a shop, so it takes over its shops' aims. A supplied series weighs only
    the holding cost that it adds to its source's (Clark and Scarf, 1960).
    """
    if not network.is_source.any():
        return policies
    is_costed, weight = policies.objective == "cost", weekly + 1e-9 * ~network.is_source

    def usual(values: FloatArray, weights: FloatArray) -> FloatArray:
        return network.echelon(np.nan_to_num(values) * weights) / np.maximum(network.echelon(weights), 1e-300)

    is_costed_source = (usual(1.0 * is_costed, weight) > 0.5) & ~np.isnan(policies.holding_cost)
    shortage = np.where(network.is_source, usual(policies.shortage_cost, weight * is_costed), policies.shortage_cost)
    is_costed = np.where(network.is_source, is_costed_source, is_costed)
    own = policies.holding_cost
    upstream = np.nan_to_num(np.where(network.is_supplied, own[network.source], 0))
    holding = np.maximum(own - upstream, LEAST_ADDED * own)
    shortage = shortage + own - holding
    overage = holding + policies.waste_cost * (policies.shelf_life <= policies.review_period)
    service = np.where(network.is_source, 1 - SHARE_OF_MISSES * (1 - usual(policies.target, weight)), policies.target)
    return replace(
        policies,
        objective=np.where(network.is_source, np.where(is_costed, "cost", "service_level"), policies.objective),
        target=np.where(is_costed, shortage / (shortage + overage), service),
        holding_cost=holding,
        shortage_cost=shortage,
    )
