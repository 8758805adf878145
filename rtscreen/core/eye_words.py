"""Recognises the words with which people mark closed and open eyes, in annotations, tables and file names."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Literal, NamedTuple

EYES_CLOSED = "eyes-closed"  # the only block that feeds the screening model
EYES_OPEN = "eyes-open"


def _plain(text: str) -> str:
    """Text without accents. The patterns pass through this too, so that they can be written with them."""
    return "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))


_EYES = (
    "eyes?|augen|yeux|ojos|occhi|olhos|ogen|ögon(?:en)?|øjne(?:ne)?|øyne(?:ne)?|silmät|oczy|oči"
    "|göz(?:ler)?|глаза"
)
_BETWEEN = "(?: (?:are|were|now|kept|your|the|his|her|their|die|les|des|los|gli|os|de))* ?"
_PADDING = "(?:rest(?:ing)?(?: ?state)?|rs|baseline|block|task|condition|run|period|of)"
_ENDING = "(?:end(?:s|ed|e)?|stop(?:s|ped)?|off(?:set)?|finish(?:ed)?|done|fin|fine|fim|einde|конец)"
_STARTING = "(?:start(?:s|ed)?|begins?|on(?:set)?)"
_NEGATION = re.compile(r"\b(not?|never|cannot|can t|won t|don t|unable|nicht|pas|non)\b")


class _Words(NamedTuple):
    state: str  # in the languages of _EYES
    phrases: str  # that stand alone: Chinese, Japanese, Korean, and the four letters that Net Station allows
    initials: str
    bare: str


_WORDS = {
    EYES_CLOSED: _Words(
        r"clos(?:ed?|ing|ure)|shut|zu|geschlossen(?:en?)?|schliessen|schluss|ferm(?:és?|ez|er|eture)|cerrados|cerrar"
        r"|chiusi|chiusura|fechados|dicht|gesloten|stängda|slutna|lukkede|kiinni|zamknięte|zavřené|kapal[ıi]|закрыты?е?",
        r"闭眼|閉眼|闭目|눈 ?감|\beye ?c\b|\beycl\b",
        "ec",
        "closed?",
    ),
    EYES_OPEN: _Words(
        r"open(?:ed|ing)?|auf|offen(?:en?)?|ge(?:ö|oe)ffnet(?:en?)?|öffnen|ouv(?:erts?|rez|rir|erture)|abiertos|abrir"
        r"|aperti|apertura|abertos|öppna|åbne|åpne|auki|otwarte|otevřené|aç[ıi]k|открыты?е?",
        r"睁眼|睜眼|開眼|开眼|눈 ?[뜨뜸]|\beye ?o\b|\beyop\b",
        "eo",
        "open(?:ed)?",
    ),
}
Form = Literal["phrase", "initials", "bare"]


class EyeWord(NamedTuple):
    """What a text says of the eyes. ``ends`` says that the state stops there.

    A ``phrase`` such as "eyes closed" is certain. ``initials`` such as "EC", and a ``bare`` "closed", may mean
    something else.
    """

    state: str
    ends: bool
    form: Form


@cache
def _pattern(words: _Words, form: Form) -> str:
    if form == "phrase":
        either_way = f"(?:{_EYES}){_BETWEEN}(?:{words.state})|(?:{words.state}){_BETWEEN}(?:{_EYES})"
        return _plain(rf"\b{_PADDING}?(?P<word>{either_way}){_PADDING}?\b|{words.phrases}")
    around = f"(?:{_PADDING}|{_STARTING}|{_ENDING}|eeg|min|s(?!ec)|sec)"
    return _plain(f"^(?:{around} ?){{0,4}}(?P<word>{getattr(words, form)})(?: ?{around}){{0,4}}$")


@lru_cache(maxsize=32_768)
def eye_word(text: str) -> EyeWord | None:
    """What a marker's text says of the eyes; None if nothing, or if it names both states or denies one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", _plain(text[:200]))
    words = " ".join(re.findall(r"[^\W\d_]+", spaced.casefold()))
    forms: tuple[Form, ...] = ("phrase", "initials", "bare")
    for form in forms:
        found = {
            state: match for state in _WORDS if (match := re.search(_pattern(_WORDS[state], form), words))
        }
        if not found:
            continue
        (state, match), *others = found.items()
        opposite = _WORDS[EYES_OPEN if state == EYES_CLOSED else EYES_CLOSED].bare
        if others or _NEGATION.search(words) or re.search(rf"\b{opposite}\b", words):
            return None
        start, stop = match.span("word") if match["word"] else match.span()
        before, after = rf"\b{_ENDING}(?: ?{_PADDING})* ?$", rf"(?: ?{_PADDING})* ?{_ENDING}\b"
        return EyeWord(state, bool(re.search(before, words[:start]) or re.match(after, words[stop:])), form)
    return None


def eye_state(text: str) -> str | None:
    """EYES_CLOSED or EYES_OPEN for a text that names a condition, such as "EC", "restEyesOpen" or "Augen zu"."""
    word = eye_word(text)
    return word.state if word and not word.ends else None
