"""What an aircraft type says: how many seats it usually has, or that it is a train or a bus."""

import re
from functools import lru_cache
from itertools import accumulate, filterfalse, product

# Round figures for a usual cabin, by ICAO and IATA type code. They only size the modelled bags.
_TYPES = {
    10: "C208 CNC CN1 PC12 PL2 BN2P BNI C402 CNA P212 BE20 BE2 B350 BET",
    20: "B190 BE1 BEH BES JS31 J31 JS32 J32 SW3 SW4 SWM DHC6 DHT D228 D28 L410 L4T E110 EMB",
    35: "D328 D38 J328 FRJ SF34 SF3 SFB DH8A DH1 DH8B DH2 E135 ER3 E120 EM2 JS41 J41 SH36 SH6 YK40 YK4",
    50: "AT43 AT44 AT45 AT46 AT4 AT5 CRJ1 CRJ2 CR1 CR2 CR5 DH8C DH3 DHC7 DH7 E140 ERD E145 E45X ER4 ERJ "
    "F50 SB20 S20 AN24 AN4 MA60 MA6",
    75: "AT72 AT73 AT75 AT76 AT7 ATR ATP CRJ CRJ7 CR7 DH8D DH4 DH8 E170 E70 E175 E75 E75L E75S E7W F70 F28 "
    "B461 141 RJ70 AR7 A148 A81",
    95: "B462 142 146 B463 143 CRJ9 CR9 CRA CRJX CRK E190 E90 EMJ E290 290 F100 100 RJ1H AR1 RJ85 AR8 ARJ "
    "SU95 SU9 AJ27 C27 909",
    120: "A318 318 32C B712 717 B732 732 B735 735 73E B736 736 BCS1 221 CS1 E195 E95 E295 295 "
    "DC93 D93 DC95 D95 DC9 MD87 M87 YK42 YK2",
    140: "A319 319 31A 32D A19N 31N B733 733 73C B734 734 B737 737 73G 73W B37M 7M7 BCS3 223 220 CS3 "
    "MD80 MD81 MD82 MD83 MD88 MD90 M80 M81 M82 M83 M88 M90 B722 722 727",
    175: "A320 320 32A 32S A20N 32N B738 738 73H 7S8 B38M 7M8 B739 739 73J B39M 7M9 C919 919 T154 TU5",
    205: "A321 321 32B A21N 32Q B3XM 7MJ B752 752 757 75W B753 753 75T B762 762 T204 T20",
    240: "A306 AB6 A30B AB3 AB4 A310 310 313 A332 332 A338 338 B763 763 767 76W B764 764 B788 788 787",
    290: "A333 333 330 A339 339 A342 342 A343 343 340 A345 345 A359 359 350 B772 772 777 B77L 77L B789 789 "
    "MD11 M11 DC10 D10 IL96 I93",
    350: "A346 346 A35K 351 B742 742 B743 743 B744 744 747 B748 74H B773 773 B77W 77W B778 778 B779 779 "
    "B78X 781",
    500: "A388 388 380",
}
TYPICAL_SEATS = {code: seats for seats, codes in _TYPES.items() for code in codes.split()}

# A name without its spaces and marks, from the start of a word, and its code. The first match counts.
_NAMES = tuple(
    (re.compile(name), code)
    for name, code in (
        (r"(?:A|AIRBUS)220100|CS100", "221"),
        (r"(?:A|AIRBUS)220|CS300", "223"),
        (r"(?:^|A|AIRBUS)3(18|19|20|21|10|80)", r"3\1"),
        (r"(?:^|A|AIRBUS)3501[0-9]{3}", "351"),
        (r"(?:^|A|AIRBUS)3([345])0([2-9])", r"3\1\2"),
        (r"(?:^|A|AIRBUS)3([345])0", r"3\g<1>0"),
        (r"(?:A|AIRBUS)300", "AB6"),
        (r"B?737(?:MAX)?10(?!0)", "7MJ"),
        (r"B?737MAX([789])", r"7M\1"),
        (r"B?737MAX", "7M8"),
        (r"B?78710", "781"),
        (r"B?7478", "74H"),
        (r"(?:^|B|BOEING)7([3-8])7([2-9])", r"7\1\2"),
        (r"(?:^|B|BOEING)7([1-8])7", r"7\g<1>7"),
        (r"(?:B|BOEING)(7[3-8][2-9])", r"\1"),
        (r"DREAMLINER", "787"),
        (r"(?:E|EMB|ERJ|EMBRAER)(?:RJ|JET)?170200", "E75"),
        (r"(?:E|EMB|ERJ|EMBRAER)(?:RJ|JET)?(?:190200|195E2)", "E95"),
        (r"(?:E|EMB|ERJ|EMBRAER)(?:RJ|JET)?(1[1-9][05])", r"E\1"),
        (r"(?:CRJ|REGIONALJET)1000", "CRK"),
        (r"(?:CRJ|REGIONALJET)([12579])[05][05]", r"CR\1"),
        (r"CL6002B19", "CR2"),
        (r"CL6002C10", "CR7"),
        (r"CL6002D24", "CR9"),
        (r"ATR([47])2", r"AT\1"),
        (r"(?:DASH8|DHC8|DH8|Q)Q?([1-4])0[0-9]", r"DH\1"),
        (r"DASH8|DHC8", "DH8"),
        (r"TWINOTTER|DHC6", "DHT"),
        (r"(?:MD|MCDONNELLDOUGLAS)(8[0-8]|90|11)", r"MD\1"),
        (r"DC9", "DC9"),
        (r"FOKKERF?(50|70|100|28)", r"F\1"),
        (r"SAAB(?:SF)?340", "SF3"),
        (r"SAAB2000", "S20"),
        (r"(?:DORNIER|DO)([23])28", r"D\g<1>28"),
        (r"RJ100", "AR1"),
        (r"RJ85|BAE146", "AR8"),
        (r"SUPERJET|SSJ", "SU9"),
        (r"ARJ21|C909", "C27"),
        (r"C919", "919"),
        (r"BEECH\w*1900", "BE1"),
        (r"JETSTREAM([34])", r"J\g<1>1"),
        (r"CARAVAN|CESSNA208", "C208"),
        (r"PC12", "PC12"),
        (r"KINGAIR", "BE20"),
    )
)
_FREIGHTER = re.compile(r"FREIGHT|CARGO|[0-9][ -]?(?:ER|LR|BC|BDS|S|P2)?F\b")
_FREIGHTER_CODE = re.compile(r"(?:[37][0-9]|AB)[XY]|74[NUV]|73[KPU]|76V|(?:AB|AT|M1|D1)F")
_SURFACE = re.compile(
    r"\b(?:BUS|TRN|TRS|THS|LMO|LCH|RFS|HOV|TGV|ICE[0-9]?|TRAIN|RAIL(?:WAY|JET)?|COACH|AUTOBUS|FERRY|LIMOUSINE"
    r"|SURFACE|ZUG|BAHN|TREN|TRENO|THALYS|EUROSTAR)\b"
)


@lru_cache(maxsize=4096)
def type_code(text: str) -> str | None:
    """Returns a code of TYPICAL_SEATS for a code or a name such as Boeing 777-300ER, if it is a known one."""
    name = text[:100].upper()
    words = [word for word in re.findall(r"[A-Z0-9]+", name) if word != "INDUSTRIE"]
    if (squeezed := "".join(words)) in TYPICAL_SEATS:
        return squeezed
    if _FREIGHTER.search(name):
        return None
    for (pattern, template), start in product(_NAMES, [0, *accumulate(map(len, words))]):
        if (found := pattern.match(squeezed, start)) and (code := found.expand(template)) in TYPICAL_SEATS:
            return code
    # A32A and B73H are IATA codes with the maker's letter, and 32N/A20N has both kinds.
    # A bare number is a code only at the start: a Challenger 350 is no Airbus.
    codes = [re.sub(r"^(?:AIRBUS|BOEING|A|B)", "", squeezed), *words[:1], *filterfalse(str.isdigit, words)]
    return next((code for code in codes if code in TYPICAL_SEATS), None)


@lru_cache(maxsize=4096)
def is_freighter(text: str) -> bool:
    """Says whether the type is one that carries only cargo, such as B767-300F or 73Y."""
    name = text[:100].upper()
    return type_code(text) is None and bool(_FREIGHTER.search(name) or _FREIGHTER_CODE.fullmatch(name))


@lru_cache(maxsize=4096)
def is_surface_vehicle(text: str) -> bool:
    """Says whether the type is a train, a bus or a boat that is sold under a flight number."""
    return bool(_SURFACE.search(text[:100].upper())) and type_code(text) is None
