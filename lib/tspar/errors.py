"""Errors and warnings that are meant for the user."""

import warnings
from collections.abc import Iterable
from datetime import date


class TsparError(Exception):
    """A failure whose message names the cause and, if there is one, the cure."""


class TsparWarning(UserWarning):
    """Something the user should know about a result that was still produced."""


def warn(message: str) -> None:
    """Issue a TsparWarning."""
    warnings.warn(message, TsparWarning, stacklevel=2)


def runs_of(days: Iterable[date], most: int = 5) -> str:
    """Name some rising days in a message, with those that follow each other as one run."""
    runs: list[list[date]] = []
    for day in days:
        if runs and (day - runs[-1][1]).days <= 1:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return listing(
        (f"{first}" if first == last else f"{first} to {last}" for first, last in runs), most
    )


def listing(items: Iterable[object], most: int = 10) -> str:
    """Join the first few items for a message, and count the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
