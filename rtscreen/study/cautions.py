"""Warnings about a cohort or a result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rtscreen.core.errors import InputError


@dataclass(frozen=True)
class Caution:
    """A warning. ``private`` names files or people: the operator sees it, but no card or page does."""

    text: str
    private: str = ""

    def __str__(self) -> str:
        return f"{self.text} {self.private}".strip()


def in_full(cautions: Iterable[Caution]) -> list[str]:
    return [str(caution) for caution in cautions]


def refusal(problem: str, cautions: Sequence[Caution]) -> InputError:
    """The error for a cohort that is too small, with the first cautions, which say who was left out."""
    return InputError("\n".join([problem, *in_full(cautions[:10])]))


def shareable(cautions: Iterable[Caution]) -> list[str]:
    """The warnings without what is private, and with a count in place of repeats."""
    texts = [caution.text for caution in cautions]
    return [text + f" ({texts.count(text)} times)" * (texts.count(text) > 1) for text in dict.fromkeys(texts)]
