"""Fluid names as people type them, and as boilrig prints them."""

import re
import unicodedata

_SYNONYMS = {
    "h2o": "water",
    "distilledwater": "water",
    "deionisedwater": "water",
    "deionizedwater": "water",
    "diwater": "water",
    "pentane": "npentane",
    "paraxylene": "pxylene",
}


def key_of(name: str) -> str:
    """The same word for "R113", "R-113", "r 113" and "Freon 113"."""
    key = re.sub(r"[\s_,()\u2010-\u2015\u2212-]", "", unicodedata.normalize("NFKC", name.replace("™", "")).casefold())
    key = re.sub(r"^(?:freon|refrigerant|h?cfc|hfc|hc?fo)r?(?=\d)", "r", key)
    return _SYNONYMS.get(key, key)


def printed(name: str) -> str:
    """CoolProp's name for a fluid, as the literature writes it: "R-134a", "R-410A", "n-pentane", "carbon dioxide"."""
    if match := re.fullmatch(r"R(C?\d+)([A-Za-z]*)(\([EZ]\))?", name):
        number, letters, isomer = match.groups("")
        is_blend = len(number) == 3 and number[0] in "45"
        return f"R-{number}{letters if is_blend else letters.lower()}{isomer}"
    if name.isupper() or re.search(r"[A-Za-z]\d", name):
        return name
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower().replace("iso ", "iso").replace("cyclo ", "cyclo")
