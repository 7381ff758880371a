"""What people write of a building's structure, age and height, in everyday words."""

import math
import re
import unicodedata

MASONRY_UNITS = frozenset({"brick", "block", "stone", "rubble", "adobe"})
UNREINFORCED = MASONRY_UNITS | {"masonry"}
TIED_MASONRY = frozenset({"confined masonry", "reinforced masonry"})
CAST = frozenset({"infilled frame", "bare frame", "concrete walls", "frame and walls"})
PRECAST = frozenset({"precast frame", "precast walls"})
CONCRETE = CAST | PRECAST
STEEL = frozenset({"steel frame", "braced steel", "infilled steel", "steel and walls"})
ANY_STRUCTURE = UNREINFORCED | TIED_MASONRY | CONCRETE | STEEL | {"timber", "mobile home"}
STRUCTURES = tuple(sorted(ANY_STRUCTURE))
CODE_LEVELS = ("pre", "low", "moderate", "high")

Span = tuple[float, float]  # the least and the most that it can be
OPEN: Span = (-math.inf, math.inf)

_UNKNOWN = {"", "unknown", "unk", "unspecified", "not known", "n a", "na", "none", "null", "nan"}
# Each idea with its words, in English and in the languages of Europe's most shaken countries.
_IDEAS = {
    "unreinforced": r"un ?reinforced|no[nt] reinforced|αοπλ\w*|urm|mur|plain|nearmiran\w*",
    "confined": r"confined|tied|mcf|omeden\w*|povezan\w*|confinat\w|confinad\w",
    "block": r"(concrete |cement |cinder |breeze )?blocks?|cmu|blok\w*|blocchi|bloques?"
    r"|τσιμεντολιθ\w*",
    "precast": r"pre ?cast|prefab\w*|panels?|tilt ?up|montaz\w*|προκατ\w*|(едро|крупно)?панел\w*",
    "concrete": r"reinforced concrete|concrete|r ?c|rcc|cr|ab|(stahl)?beton\w*|cemento( armato)?"
    r"|c a|calcestruzzo|hormigon|betao|concreto|σκυροδεμα|μπετον"
    r"|(железо|стомано|залізо)?бетон\w*",
    "reinforced": r"reinforced|rm",
    "adobe": r"adobe|(mud|sun dried) ?bricks?|mud|earth|clay walls|cob|cerpic|kerpic|taipa"
    r"|(ωμο)?πλινθ[οι]σ?|саман\w*",
    "rubble": r"rubble( stone)?|field ?stone|bruchstein|pietrame",
    "stone": r"(sand|lime)?stones?|granite|tuff?|tufo|ashlar|kam(en|n)\w*|(natur)?stein|pietra"
    r"|piedra|pedra|pierre|piatra|tas|πετρ\w*|λιθ\w*|кам(ен|ък|ін)\w*",
    "brick": r"brick(s|work)?|ope[kc]\w*|cigl\w*|ziegel\w*|backstein|matton[ei]|laterizio"
    r"|ladrillos?|tijolos?|briques?|caramida|tugla|τουβλ\w*|οπτοπλινθ\w*|тухл\w*|цигл\w*|цегл\w*",
    "masonry": r"masonry|zid[ae]\w*|mauerwerk|muratura|mamposteria|alvenaria|maconnerie"
    r"|zidarie|yigma|τοιχοποιια|зида\w*",
    "steel": r"steel|metal\w*|iron|celi[kc]\w*|jekl\w*|stahl|acciaio|acero|aco|acier|otel"
    r"|χαλυβ\w*|μεταλλ\w*|челик|стомана|сталь|метал\w*",
    "timber": r"timber\w*|wood(en)?|logs?|clt|drv\w*|les(en\w*)?|holz\w*|legno|madera|madeira"
    r"|bois|lemn|ahsap|ξυλ\w*|дърв\w*|дрв\w*|дерев\w*",
    "mobile": r"mobile|manufactured|trailer|caravan",
    "mixed": r"mixed|hybrid|composite|mjesovit\w*|mesan\w*|mist[ao]|mixt[aoe]",
    "other": r"others?|ostalo|drugo|altro|otros?",
    "bare": r"bare|(no|without) infills?|moment",
    "infill": r"infill\w*|in fill\w*|ispun\w*",
    "braced": r"brac(ed|ing)",
    "dual": r"dual",
    "frame": r"frame[ds]?|skelet\w*|okvir\w*|columns?|telaio|portico\w*",
    "wall": r"(shear )?walls?|cores?|zidovi|sten[ae]|pareti|muros",
}
_IDEA = re.compile("|".join(rf"\b(?P<{idea}>{words})\b" for idea, words in _IDEAS.items()))
_OTHER_PARTS = re.compile(
    r"\b(reinforced )?\w+ (floors?|roofs?|slabs?|ceilings?|cladding|veneer|facade|foundations?)\b"
)
_LATER_WORKS = re.compile(
    r"\b(?:renov|refurb|restor|restaur|extend|extens|obnov|sanier|ristrutt)\w*"
)
_COUNTS = "one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
_RISES = {"low": (1, 3), "mid": (4, 7), "medium": (4, 7), "high": (8, math.inf), "single": (1, 1)}
_GROUND = {"p", "pr", "vp", "g", "gf", "pt", "t", "r", "rc", "rdc", "eg", "pb", "b j", "z"}
_BELOW, _ATTIC = {"po", "pod", "s", "su", "b", "k", "kg", "ug", "d"}, {"pk", "m", "a", "dg", "ptk"}
_LEVEL_WORDS = (
    {"pre", "pre code", "no", "no code", "none", "nc", "pc", "cdn", "n"},
    {"low", "low code", "lc", "cdl", "l"},
    {"moderate", "moderate code", "medium", "mc", "cdm", "m"},
    {"high", "high code", "hc", "cdh", "h"},
)


def plain(text: str) -> str:
    """In lower case, with no accents, and one space for each run of other signs."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("đ", "d").replace("ı", "i"))
    return re.sub(
        r"[\W_]+", " ", "".join(c for c in letters if not unicodedata.combining(c))
    ).strip()


def is_unknown(text: str) -> bool:
    return plain(text) in _UNKNOWN


def structures_of(text: str) -> frozenset[str] | None:
    """The structures that the words allow; None if they name none."""
    words = plain(text)
    if words in _UNKNOWN:
        return ANY_STRUCTURE
    if words in ANY_STRUCTURE - UNREINFORCED:
        return frozenset({words})
    ideas = {match.lastgroup or "" for match in _IDEA.finditer(_OTHER_PARTS.sub(" ", words))}
    if re.search(r"\b(not|non|no)\b(?! (infill|reinforced))", words):
        return None
    units = ideas & MASONRY_UNITS
    is_masonry = bool(units) or "masonry" in ideas
    if "confined" in ideas:
        return frozenset({"confined masonry"})
    timber = ideas & {"timber"}  # beside another material, it may be the one that bears
    if "steel" in ideas and not (is_masonry and not ideas & {"frame", "infill"}):
        return _steel(ideas, is_masonry) | timber
    if {"concrete", "unreinforced"} <= ideas and not (is_masonry or "frame" in ideas):
        return frozenset({"block"})  # with no steel in them, its walls break as masonry does
    if ideas & {"concrete", "precast"} or (not timber and ideas & {"infill", "dual"}):
        return _concrete(ideas, is_masonry) | timber
    found = set(STEEL if "steel" in ideas else ())
    if is_masonry and "reinforced" in ideas:
        return frozenset({"reinforced masonry"})
    if is_masonry or "unreinforced" in ideas:
        found |= units or UNREINFORCED
        if "stone" in units and not re.search("dressed|ashlar|cut", words):
            found.add("rubble")
        if "unreinforced" not in ideas and (units or UNREINFORCED) & {"brick", "block"}:
            found |= TIED_MASONRY if units <= {"brick", "block"} else set()
    if "mobile" in ideas:
        return frozenset({"mobile home"})
    if "timber" in ideas:
        found.add("timber")
    if not found and "mixed" in ideas:
        found = {"masonry", "confined masonry", "infilled frame"}
    return frozenset(found) or (ANY_STRUCTURE if "other" in ideas else None)


def _steel(ideas: set[str], is_masonry: bool) -> frozenset[str]:
    if "infill" in ideas or is_masonry:
        return frozenset({"infilled steel"})
    if "braced" in ideas:
        return frozenset({"braced steel"})
    if "concrete" in ideas or "wall" in ideas:
        return frozenset({"steel and walls"}) if "wall" in ideas else STEEL | CAST
    return frozenset({"steel frame"}) if "bare" in ideas else STEEL


def _concrete(ideas: set[str], is_masonry: bool) -> frozenset[str]:
    if "precast" in ideas:
        named = {
            f"precast {n}" for idea, n in (("frame", "frame"), ("wall", "walls")) if idea in ideas
        }
        return frozenset(named) or PRECAST
    if "infill" in ideas or (is_masonry and "frame" in ideas):
        return frozenset({"infilled frame"})
    if is_masonry:
        return frozenset({"infilled frame", "confined masonry", "masonry"})
    if "dual" in ideas or {"frame", "wall"} <= ideas:
        return frozenset({"frame and walls"})
    if "bare" in ideas:
        return frozenset({"bare frame"})
    if "frame" in ideas:
        return frozenset({"infilled frame", "bare frame"})
    return frozenset({"concrete walls"}) if "wall" in ideas else CONCRETE


def broad_material(structures: frozenset[str]) -> str:
    """The one word by which a table of rules may know them."""
    families = {
        "adobe": {"adobe"},  # far weaker than what such a table means by masonry
        "masonry": UNREINFORCED | TIED_MASONRY,
        "rc": CONCRETE,
        "steel": STEEL,
        "timber": {"timber"},
    }
    return next((name for name, family in families.items() if structures <= family), "other")


def code_level_of(text: str) -> int | None:
    """An index into CODE_LEVELS."""
    return next((level for level, words in enumerate(_LEVEL_WORDS) if plain(text) in words), None)


def years_of(text: str) -> Span | None:
    """From 1890s, 1961-70, before 1945, c. 1900, 19th century or a date; None if it is no year."""
    words = plain(text)
    if words in _UNKNOWN:
        return OPEN
    if len(parts := _LATER_WORKS.split(words)) > 1:
        built, later = years_of(parts[0]), years_of(" ".join(parts[1:]))
        if built in (None, OPEN):
            return later and (-math.inf, later[1])
        return built
    if century := re.search(r"\bc ?(1\d|2[01])\b|\b(1\d|2[01]) ?(?:th|st)? c(?:ent\w*)?\b", words):
        start = 100 * (int(century[1] or century[2]) - 1)
        thirds = {"early": (0, 33), "mid": (33, 66), "late": (66, 99)}
        low, high = (start + end for end in thirds.get(words.split()[0], (0, 99)))
    elif years := [int(year) for year in re.findall(r"(?<!\d)(1\d{3}|20\d\d)(?!\d)", words)]:
        low, high = min(years), max(years)
        short = re.fullmatch(r"\D*\d{4} (\d\d)\D*", words)
        if short and int(short[1]) > max(low % 100, 12):
            high = low - low % 100 + int(short[1])
        elif re.search(rf"{high} ?(s|er|ih)\b", words) and high % 10 == 0:
            high += 9
    else:
        return None
    both = f"{words} {text.strip()}"
    if re.search(r"\b(before|pre|prije|pred|vor|prima|antes|avant) \D*\d|<(?!=)", both):
        return -math.inf, high - 1
    if re.search(r"\b(after|post|nakon|po|nach|dopo|despues|apres) \D*\d|>(?!=)", both):
        return low + 1, math.inf
    if low == high and re.search(r"\b(until|to|do|before|earlier|older)\b|<|≤", both):
        return -math.inf, high
    if low == high and re.search(r"since|from|after|later|newer|onward|>|≥|\d\s*[-+]$", both):
        return low, math.inf
    return low, high


def storeys_of(text: str) -> Span | None:
    """Above ground, from P+2, 3-5, 3.5, 6+, two or low-rise; None if it is no such number.

    A basement does not count, and an attic may or may not.
    """
    words = re.sub(r"\b(stor(e?ys?|ies|e?yed|ied)|floors?|levels?|rise)\b", "", plain(text)).strip()
    if plain(text) in _UNKNOWN:
        return OPEN
    if words in _RISES:
        return _RISES[words]
    if words in _COUNTS:
        return (_COUNTS.index(words) + 1,) * 2
    parts = [plain(part) for part in text.split("+")]
    if ground := [at for at, part in enumerate(parts) if part in _GROUND]:
        below, above = parts[: ground[0]], parts[ground[0] + 1 :]
        upper = [re.fullmatch(r"(\d+) ?(e|k|og|n)?", part) for part in above if part not in _ATTIC]
        if all(upper) and all(part.lstrip("0123456789 ") in _BELOW for part in below):
            storeys = 1 + sum(int(match[1]) for match in upper if match)
            return storeys, storeys + (len(upper) < len(above))
        return None
    numbers = [float(n.replace(",", ".")) for n in re.findall(r"\d+(?:[.,]5\b|\.0+\b)?", text)]
    rest = re.sub(r"\d+|\b(to|or|and|more|over|above|up)\b", "", words).strip()
    if not numbers or rest or min(numbers) < 0.5 or re.search(r"\d\s*\+\s*\d|^\s*-", text):
        return None
    low, high = max(math.floor(min(numbers)), 1), math.ceil(max(numbers))
    if re.search(r">(?!=)|\b(over|above)\b(?= \d)", text.casefold()):
        return low + 1, math.inf
    if re.search(r"[-+]\s*$|>|≥|more|over|above", text.casefold()):
        return low, math.inf
    if re.search(r"<|≤|up to", text.casefold()):
        return 1, max(high - bool(re.search("<(?!=)", text)), 1)
    return low, high
