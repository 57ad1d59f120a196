"""`aid export`."""


def export() -> None:
    raise NotImplementedError
