"""What the name of a column says that it holds."""

import re

_QUANTITIES = {
    "par": r"\b(par(in|i|inc)?|ppfd?(in)?|pfd|quantum|photosynthetic\w*)\b",
    "shortwave": r"\b(sw(in|d|dn|down|rad)?|rg|ghi|dni|dhi|srad|global\w*|solar ?(rad|irrad)\w*"
    r"|slr\w*|short ?wave\w*|pyranometer)\b",
    "lux": r"\b(lux|intensity)\b",
}
_NOT_GLOBAL = "|".join(
    (
        # Other directions, and parts of the light.
        r"(sw|par|ppfd)?(out|up)(going|welling|ward)?|uw|swu|down ?(facing|looking)|facing down",
        r"\w*(dif|refl)\w*|dhi|dni|dir|direct|normal|beam|\w*net|albedo|tilt\w*|poa|inclined",
        # Under plants, water or ice.
        r"bc|below\w*|under\w*|(sub|in) ?canopy|ground|floor|transmit\w*|absorbed|f?apar",
        # Models.
        r"pot|potential|toa|top of atm\w*|extra\w*|etr|clear\w*|clr\w*|cs|mod|model\w*",
        r"sim|simulated|theor\w*|calc\w*|era|mds|nsrdb",
        # Statistics and flags.
        r"max\w*|(?<!\d )min|minimum|hi|high|peak|tmx|tmn|time|std\w*|sd|dev\w*|var|variance",
        r"n|se|fr|frac\w*|ratio|flag|qc|qf|quality|\w*uncert\w*|source|count|num|accumulated|cumul\w*",
        # Other things that come in the same units.
        r"lw\w*|long ?wave\w*|ir|uv\w*|rn|le|soil|heat|co 2|nee|fc|gpp|rain\w*|precip\w*",
    )
)
# The standard names of the parts of each quantity.
_COMPONENTS = {
    "shortwave": {
        "direct": r"dni|bni|direct normal( irradiance)?",
        "diffuse": r"dhi|diffuse radiation|sw dif( \d+)*|diffuse horizontal( irradiance)?",
        "reflected": r"sw out( \d+)*|(surface )?albedo( pct)?",
    },
    "par": {"diffuse": r"ppfd dif( \d+)*", "reflected": r"ppfd out( \d+)*"},
}
# Names that imply their unit. PAR does not: it comes in photons and in watts.
_CONVENTIONAL = r"\b(ppfd\w*|sw ?(rad )?in|sw (out|dif)|rg|ghi|dni|dhi)\b"


def words(name: str) -> str:
    """Return a name in lower case with its words apart, and without what is in brackets."""
    bare = re.sub(r"\([^)]*\)?|\[[^\]]*\]?", " ", name).strip() or name
    bare = re.sub(r"(?<![A-Z])(PAR|PPFD|SW|LW|GHI)(?=[a-z]|[A-Z][a-z]|IN|OUT)", r" \1 ", bare)
    bare = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", bare.lower()))


def quantity_of(name: str) -> str | None:
    """Return ``par``, ``shortwave`` or ``lux`` if a name tells which."""
    plain = words(name)
    return next((key for key, form in _QUANTITIES.items() if re.search(form, plain)), None)


def may_be_global(name: str) -> bool:
    """Tell whether nothing in a name speaks against measured light on open, level ground."""
    notes = " ".join(re.findall(r"[(\[]([A-Za-z -]+)[)\]]", name))
    return not re.search(rf"\b({_NOT_GLOBAL})\b", f"{words(name)} {words(notes)}")


def is_component(name: str, role: str, quantity: str) -> bool:
    """Tell whether a name is a standard one for ``direct``, ``diffuse`` or ``reflected`` light."""
    form = _COMPONENTS.get(quantity, {}).get(role)
    return bool(form and re.fullmatch(form, words(name)))


def implies_a_rate(name: str) -> bool:
    """Tell whether a name by convention means µmol/m²/s or W/m²."""
    return bool(re.search(_CONVENTIONAL, words(name))) and not re.search(r"[(\[]", name)
