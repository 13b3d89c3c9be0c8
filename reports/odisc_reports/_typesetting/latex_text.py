"""Any text as LaTeX that pdfLaTeX sets with no package loaded."""

import functools
import re
import unicodedata

from odisc_reports._wording import printable

_TEXT = {character: "\\" + character for character in "&%$#_{}"}
_TEXT |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "…": r"\dots{}"}
_TEXT |= {"[": "{[}", "]": "{]}", "*": "{*}", "–": "--", "—": "---", "†": r"$^\dagger$", "‡": r"$^\ddagger$"}
_TEXT |= {'"': r"\texttt{\char34}", "`": r"\`{}", "\xa0": "~"}
_MATH = {"<": "<", ">": ">", "|": "|", "−": "-", "′": "'", "µ": r"\mu", "×": r"\times", "·": r"\cdot"}
_MATH |= {"≈": r"\approx", "√": r"\surd", "≫": r"\gg", "≪": r"\ll", "±": r"\pm", "≤": r"\le", "≥": r"\ge"}
_MATH |= {
    "≠": r"\ne",
    "∞": r"\infty",
    "‖": r"\|",
    "ℓ": r"\ell",
    "⟨": r"\langle",
    "⟩": r"\rangle",
    "→": r"\to",
}
_MATH |= {"∈": r"\in", "∇": r"\nabla", "∂": r"\partial", "∑": r"\sum", "ο": "o", "ς": r"\varsigma"}
_MATH |= {"ϵ": r"\epsilon", "ε": r"\varepsilon", "ϕ": r"\phi", "φ": r"\varphi", "ϑ": r"\vartheta"}
_MATH |= {"≳": r"\stackrel{>}{_\sim}", "≲": r"\stackrel{<}{_\sim}", "∝": r"\propto", "∼": r"\sim"}
_MATH |= {"⌈": r"\lceil", "⌉": r"\rceil", "⌊": r"\lfloor", "⌋": r"\rfloor", "½": "1/2", "¼": "1/4"}
_LATIN_CAPITALS = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0331",
        "`'^~=u.\"rHvdcb",
        strict=True,
    )
)
_MATH_ACCENTS = {"\u0301": r"\acute", "\u0308": r"\ddot"}
_KNOWN = "ßÆæØøŒœŁłıĲĳȘșȚț¡¿§¶©®°£€‘’“”"
"""LaTeX reads these as they are, as it does most accented letters below U+0180."""
_NEEDS_T1 = "ĄąĘęĮįŲųǪǫÐðÞþĐđŊŋ«»„‚"


def _math(character: str) -> str | None:
    if character in _MATH:
        return _MATH[character]
    kind, _, code = unicodedata.decomposition(character).partition(" ")
    if (
        kind in ("<super>", "<sub>")
        and (inner := unicodedata.normalize("NFKC", character).replace("−", "-")).isascii()
    ):
        return f"{{}}{'^' if kind == '<super>' else '_'}{{{inner}}}"
    if character in _LATIN_CAPITALS:
        return rf"\mathrm{{{_LATIN_CAPITALS[character]}}}"
    if "Α" <= character <= "ω" and not code and (name := unicodedata.name(character, "")):
        letter = name.split()[-1].replace("LAMDA", "LAMBDA")
        return "\\" + (letter.title() if "CAPITAL" in name else letter.lower())
    base, *accents = list(unicodedata.normalize("NFD", character))
    if accents and set(accents) <= _MATH_ACCENTS.keys() and (text := _math(base)):
        return functools.reduce(lambda inner, mark: f"{_MATH_ACCENTS[mark]}{{{inner}}}", accents, text)
    return None


@functools.cache
def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if text := _math(character):
        return f"${text}$"
    if character in _NEEDS_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    base, *accents = list(unicodedata.normalize("NFD", character))
    accented = base.isascii() and base.isalpha() and set(accents) <= _ACCENTS.keys()
    if character.isascii() or character in _KNOWN or (accented and character < "\u0180"):
        return character
    if accented:
        return functools.reduce(lambda inner, mark: f"\\{_ACCENTS[mark]}{{{inner}}}", accents, base)
    # pdfLaTeX stops at a script that its fonts lack. XeLaTeX and LuaLaTeX set it, given a font.
    return rf"\ifdefined\Umathchar {character}\else(U+{ord(character):04X})\fi{{}}"


def latex_text(text: str) -> str:
    text = re.sub(r"(?<![\w-])-(?=\d)", "−", unicodedata.normalize("NFC", printable(text)))
    text = "-{}-".join("".join(map(_character, part)) for part in text.split("--"))
    return re.sub(r"\\textasciicircum\{\}\(([^()]*)\)", r"\\textsuperscript{\1}", text)
