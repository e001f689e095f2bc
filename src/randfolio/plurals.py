"""Counts that agree with their nouns and verbs."""

import re

_NOUNS = (
    "point|month|quarter|year|day|date|row|stock|asset|value|review|portfolio|rival|manager|fund|signal|variant|dart"
)
_SINGULAR = {"have": "has", "are": "is", "were": "was", "do": "does", "form": "forms", "belong": "belongs"}
_QUOTED = r"“[^”]*”|(?<!\w)'[^']*'"
_ONE = re.compile(
    rf"{_QUOTED}|(?<![\w.,−-])(?P<one>1 (?:more |basis )?(?:{_NOUNS}))s\b(?P<rest>(?:[^.:“']|\.\d|'s)*)"
    r"|(?P<limit>most|least|over) 1 times\b"
)


def agreeing(text: str) -> str:
    """A count of one takes the singular: "1 rows have" becomes "1 row has". Quoted names stay as they are.

    Every finding, caution and note passes through here, so a sentence can be written for the plural alone.
    """

    def mended(found: re.Match[str]) -> str:
        if not found["one"]:
            return found["limit"] or found[0]
        rest, verbs = agreeing(found["rest"]), "|".join(_SINGULAR)
        if re.match(rf" ({verbs})\b", rest):  # then it is the subject, also of a verb after "and"
            rest = re.sub(rf"(^ | and )({verbs})\b", lambda verb: verb[1] + _SINGULAR[verb[2]], rest)
        return found["one"] + rest

    return _ONE.sub(mended, text)
