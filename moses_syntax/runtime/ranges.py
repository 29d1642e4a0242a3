"""The one check of a number that the user gives."""

from converters.errors import InputError

LARGEST = 2**31 - 1  # that the kernel takes


def check_range(name: str, value: float | None, least: float, most: float = LARGEST) -> None:
    """None, which stands for a default, passes."""
    if value is None or least <= value <= most:
        return
    if value < least:
        raise InputError(f"{name} is {value}, which is too small; give {least} or more")
    if value > most:
        raise InputError(f"{name} is {value}, which is too large; give {most} or less")
    raise InputError(f"{name} is {value}, which is no number; give one from {least} to {most}")
