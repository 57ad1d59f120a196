"""Checks on deliveries and on plans, run by Great Expectations."""

from aid_core.quality.delivery import check_delivery
from aid_core.quality.plan import check_plan, plan_totals

__all__ = ["check_delivery", "check_plan", "plan_totals"]
