"""What buildings are used for, in Hazus's occupancy classes, and the times of day."""

import re

from shakeloss.exposure.words import plain

TIMES = ("day", "night", "transit")  # eight hours each: 10 to 18, 22 to 6, and those between
HOMES = "RES"  # houses or flats: the height tells which
_NUMBERED = {"RES": (1, 2, 4, 5, 6), "COM": range(1, 11), "IND": range(1, 7), "GOV": (1, 2)}
USES = (
    HOMES,
    *(f"{family}{number}" for family, numbers in _NUMBERED.items() for number in numbers),
    *(f"RES3{size}" for size in "ABCDEF"),
    *("AGR1", "REL1", "EDU1", "EDU2"),
)
KEY_USES = {
    "COM6": "hospital",
    "EDU1": "school",
    "EDU2": "school",
    "GOV2": "fire or police station",
}

# The first that fits counts, so that a school's dormitory is a dormitory.
_WORDS = {
    "RES2": "mobile home|static caravan|trailer",
    "RES6": "nursing home|care home|retirement home|social facility",
    "RES5": "dormitory|barracks|prison|monastery|convent",
    "RES4": "hotel|motel|hostel|guest ?house|lodging",
    "COM6": "hospital|bolnica|bolnisnica|ospedale|krankenhaus|spital|hopital|hastane"
    "|νοσοκομειο|болница",
    "COM7": "clinic|doctors?|dentist|medical|health ?(care|centre|center)?",
    "GOV2": "fire|police|ambulance|emergency|vatrogas\\w*|gasil\\w*|feuerwehr|bomberos",
    "EDU2": "university|college|faculty",
    "EDU1": "\\w*school|kindergarten|nursery|childcare|education(al)?|edu|library|gymnasium"
    "|skola|sola|vrtic|vrtec|scuola|\\w*schule|escuela|colegio|escola|ecole|scoala|okul"
    "|σχολειο|училиште|училище|школа",
    "REL1": "church|chapel|cathedral|mosque|synagogue|temple|religious|worship|rel",
    "COM9": "theat(re|er)|cinema",
    "COM10": "parking",
    "GOV1": "government|gov|public|civic|town ?hall|city hall|municipal|courthouse|military"
    "|community cent(re|er)|train station|transportation",
    "COM8": "restaurant|cafe|bar|pub|museum|sports?|stadium|entertainment|recreation|leisure",
    "COM5": "bank",
    "COM4": "offices?|business",
    "COM2": "warehouse|wholesale|storage",
    "COM3": "workshop|repair|services?",
    "AGR1": "agricultur(e|al)|agr|barn|stable|cowshed|farm auxiliary|sty",
    "RES3C": "apartments?|flats?|multi ?family|condominium|res3",
    "RES1": "house|(semi ?)?detached|single family|bungalow|terraced?|villa|cabin|farm|chalet",
    HOMES: "residential|res|homes?|housing|dwellings?|stamben\\w*|stanovanj\\w*|wohn\\w*",
    "COM1": "commercial|com|retail|shops?|stores?|supermarket|mall|kiosk|market",
    "IND2": "industr(y|ial)|ind|factory|manufactur\\w*|plant",
}
_PATTERNS = {use: re.compile(rf"\b({words})\b") for use, words in _WORDS.items()}
_NO_HOME = re.compile(r"\b(no[nt] ?res(iden\w*)?|nestamben\w*|nestanovanj\w*|nichtwohn\w*)\b")
# Oasis's occupancy codes, each with the last that it covers.
_OED = (
    (1050, HOMES), (1051, "RES1"), (1052, "RES3C"), (1053, "RES4"), (1054, "RES5"), (1099, HOMES),
    (1101, "COM1"), (1102, "COM2"), (1103, "COM3"), (1104, "COM4"), (1105, "COM1"), (1106, "COM6"),
    (1149, "COM1"), (1199, "IND2"), (1209, "REL1"), (1212, "GOV1"), (1213, "GOV2"), (1229, "GOV1"),
    (1249, "EDU1"),
)  # fmt: skip


def use_of(text: str) -> str | None:
    """Hazus's code, or HOMES, from a code or from everyday words; None if they name no use."""
    words = plain(text)
    if (code := re.sub(r"^(res1) .*", r"\1", words).replace(" ", "").upper()) in USES:
        return code
    if words.isdecimal() and int(words) >= _OED[0][0]:
        return next((use for last, use in _OED if int(words) <= last), None)
    if _NO_HOME.search(words):
        return "COM1"
    if re.search(r"\b(non|not|former)\b", words):
        return None
    return next((use for use, pattern in _PATTERNS.items() if pattern.search(words)), None)


def is_home(use: str) -> bool:
    return use.startswith(HOMES) and use != "RES4"


def sector_of(use: str) -> int:
    """ESRM20's: 0 residential, 1 commercial and public, 2 industrial; -1 for no use."""
    return -1 if not use else 0 if is_home(use) else 2 if use[:3] in ("IND", "AGR") else 1
