"""`aid explain`."""


def explain() -> None:
    raise NotImplementedError
