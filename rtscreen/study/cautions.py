"""Warnings about a cohort or a result."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Caution:
    """A warning. ``private`` names files or people: the operator sees it, but no card or page does."""

    text: str
    private: str = ""

    def __str__(self) -> str:
        return f"{self.text} {self.private}".strip()


def in_full(cautions: Iterable[Caution]) -> list[str]:
    return [str(caution) for caution in cautions]


def shareable(cautions: Iterable[Caution]) -> list[str]:
    """The warnings without what is private, and with a count in place of repeats."""
    texts = [caution.text for caution in cautions]
    return [text + f" ({texts.count(text)} times)" * (texts.count(text) > 1) for text in dict.fromkeys(texts)]
