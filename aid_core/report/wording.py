"""Numbers as a planner would say them."""


def units(value: float) -> str:
    """A quantity or a setting, to three decimals at most."""
    return f"{value:,.3f}".rstrip("0").removesuffix(".")


def roughly(value: float) -> float:
    """An estimate, with no more digits than it deserves."""
    return round(value, 0 if value >= 20 else 1 if value >= 1 else 2)


def about(value: float) -> str:
    """An estimate as text."""
    return units(roughly(value))


def money(value: float, currency: str | None) -> str:
    """An amount, with its cents while they matter."""
    return f"{value:,.{0 if abs(value) >= 1000 else 2}f} {currency or ''}".strip()


def percent(share: float) -> str:
    """A chance, which is never rounded to a certainty."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"
