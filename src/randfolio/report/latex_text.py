"""Any text as LaTeX that needs no package. What pdfLaTeX cannot set is left as it is, for XeLaTeX or LuaLaTeX."""

# ruff: noqa: RUF001  the look-alikes are the subject here

import re
import unicodedata
from functools import lru_cache


def _commands(characters: str, names: str, form: str = r"\{}") -> dict[str, str]:
    return {each: form.format(name) for each, name in zip(characters, names.split(), strict=True)}


_MATH = (
    _commands(
        "αβγδεϵζηθϑικλμνξπρσςτυφϕχψωΓΔ∆ΘΛΞΠΣΥΦΨΩ",
        "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho sigma "
        "varsigma tau upsilon varphi phi chi psi omega Gamma Delta Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi "
        "Omega",
    )
    | _commands("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "o A B E Z H I K M N O P T X", r"\mathrm{{{}}}")
    | _commands(
        "±∓×÷·⋅∗∘≤≥≠≈∼≃≡∝≪≫∞∂∇√∑∏∫∈∉⊂⊃⊆⊇∩∪∅∀∃¬∧∨⊥⊤⊕⊗‖⟨⟩←→↑↓↔⇐⇒⇔ℓ",
        "pm mp times div cdot cdot ast circ leq geq neq approx sim simeq equiv propto ll gg infty partial nabla "
        "surd sum prod int in notin subset supset subseteq supseteq cap cup emptyset forall exists neg wedge vee "
        "perp top oplus otimes Vert langle rangle leftarrow rightarrow uparrow downarrow leftrightarrow "
        "Leftarrow Rightarrow Leftrightarrow ell",
    )
    | {"−": "-", "′": "{}'", "⁄": "/", "∕": "/"}
)
_IN_T1 = r"{{\fontencoding{{T1}}\selectfont\{}}}"  # the default encoding lacks these
_TEXT = (
    _commands("&%$#_{}", "& % $ # _ { }")
    | _commands("[*", "[ *", "{{{}}}")  # after \\ they would be its options
    | _commands(
        "\\~^<>|–—‘’“”…•€£¥¢§¶©®™°‰†‡¡¿",
        "backslash asciitilde asciicircum less greater bar endash emdash quoteleft quoteright quotedblleft "
        "quotedblright ellipsis bullet euro sterling yen cent section paragraph copyright registered trademark "
        "degree perthousand dagger daggerdbl exclamdown questiondown",
        r"\text{}{{}}",
    )
    | _commands("ßæÆœŒøØłŁı", "ss ae AE oe OE o O l L i", r"{{\{}}}")
    | _commands(
        "ðÐđĐþÞŋŊ«»„‚", "dh DH dj DJ th TH ng NG guillemotleft guillemotright quotedblbase quotesinglbase", _IN_T1
    )
    | {"‐": "-", "\u00ad": "", "\u200b": "", "\ufeff": ""}
)
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030c"
_MATH_ACCENTS = _commands(_MARKS, "grave acute hat tilde bar breve dot ddot check", r"\{}{{%s}}")
_ACCENTS = _commands(
    f"{_MARKS}\u030a\u030b\u0323\u0326\u0327\u0331", "` ' ^ ~ = u . \" v r H d c c b", r"\{}{{%s}}"
) | {
    "\u0326": r"\textcommabelow{%s}",
    "\u0328": _IN_T1.format("k{%s}"),
}
_WITH_MARKS = re.compile("[^ -~][\u0300-\u036f]*|.[\u0300-\u036f]+|[^\\w ]|_")


@lru_cache(maxsize=4096)
def escaped(text: str) -> str:
    """On one line."""
    words = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", unicodedata.normalize("NFC", text)).split())
    return _WITH_MARKS.sub(lambda found: _character(found[0]), words)


def needs_unicode_engine(text: str) -> bool:
    return not escaped(text).isascii()


def _character(character: str) -> str:
    """With any accents on it."""
    if character in _MATH:
        return f"${_MATH[character]}$"
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    if (plain := unicodedata.normalize("NFKC", character)) != character:  # such as ², ½, µ and the ligatures
        shift = {"<super>": "superscript", "<sub>": "subscript"}.get(
            unicodedata.decomposition(character[0]).split(" ")[0]
        )
        return rf"\text{shift}{{{escaped(plain)}}}" if shift else escaped(plain)
    base, *marks = list(unicodedata.normalize("NFD", character))
    accents = _MATH_ACCENTS if base in _MATH else _ACCENTS
    if not (
        marks and {*marks} <= accents.keys() and (base in _MATH or (base.isalpha() and _character(base).isascii()))
    ):
        return character
    text = _MATH.get(base) or _character(base)
    for mark in marks:
        text = accents[mark] % text
    return f"${text}$" if base in _MATH else text
