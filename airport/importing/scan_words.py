"""Tells at which point of the hall each of an airport's event words is scanned."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Literal

from airport.tables.fields import CAROUSEL, words

Point = Literal["sorter", "storage_in", "storage_out", "belt", "loaded", "left", "ignored"]

_STORE = r"\bebs|\bstor|speicher|lager|early|buffer|puffer|stock|almacen|\bbuf"
_OUT = (
    r"out\b|exit|releas|retriev|\baus|aus\b|ausgang|leav|\bleft|sorti|salida|\buit|dispatch|\bfrom|\bex\b|^un"
)
# Beside these, a word such as "load" or "left" may mean something else, so the user is asked.
_DOUBTFUL = (
    r"deni|deny|reject|refus|abgelehnt|authori|request|cancel|\bfull\b|missing (?!bag)\w"
    rf"|\bleft (?:the )?(?:sort|screen|{CAROUSEL})|\b(?:late|rush)(?: bag)? loaded"
)
# The first that matches holds. One with a question mark holds only where no surer word has that point.
_MEANINGS: tuple[tuple[str, str], ...] = (
    (
        r"unload|offload|off load|entlad|no read|read fail|mis ?(?:sort|read)|recirc|encod|delet|reclaim",
        "ignored",
    ),
    (rf"(?=.*(?:{_STORE})).*(?:{_OUT})|^(?:bag )?(?:releas|retriev)|auslager|destock", "storage_out"),
    (
        r"\bleft|\bmiss|\bnot? ?load|not fl[oy]|reflight|rebook|short ?ship|rush|behind|\blate\b|\blb\b"
        r"|\bdnl\b|mishandl|zurue?ck"
        r"|liegen|verpasst|nicht (?:ver|ge)laden|non charg|no cargad|\brate\b|fail\w* to load",
        "left",
    ),
    (_STORE, "storage_in"),
    (r"screen|\bhbs|x ?ray|\beds|secur|\bbsm\b|customs", "ignored"),
    (r"load|verlad|belad|gelad|\buld|container|\bcharg|cargad|caric", "loaded"),
    (rf"{CAROUSEL}|\btip|discharg|abwurf|ausschleus", "belt"),
    (r"\bsort\w* (?:out|exit)|deliver", "belt?"),
    (r"sorter|induct|infeed|inject|einschleus|\batr\b|\bbhs\b|sortation|\btri\b", "sorter"),
    (r"\bbrs\b|reconcil", "loaded?"),
    (r"entry|enter|eingang|entrada|entree|check(?:ed)? ?in|accept|bag drop|transfer", "sorter?"),
)


def by_words(vocabulary: Collection[str]) -> dict[str, str]:
    """Returns the point of each event word that is known."""
    found = {
        word: point
        for word in vocabulary
        if not re.search(_DOUBTFUL, words(word))
        and (point := next((p for pattern, p in _MEANINGS if re.search(pattern, words(word))), None))
    }
    sure = set(found.values())
    for word in vocabulary:  # bags are "sorted" as they enter the sorter in some halls, and as they leave it
        if word not in found and words(word).endswith("sorted"):
            leaves = "sorter" in sure or ("sorter?" in sure and "belt" not in sure)
            found[word] = "belt?" if leaves else "sorter"
    sure = set(found.values())
    if "left" not in sure:  # then these may be all that marks a left bag, which their order will show
        found = {
            word: point for word, point in found.items() if not re.search("(?:un|off) ?load", words(word))
        }
    return {w: "ignored" if p.endswith("?") and p[:-1] in sure else p.rstrip("?") for w, p in found.items()}


def by_order(known: Mapping[str, str], bags: Sequence[Sequence[str]]) -> dict[str, str]:
    """Returns a point for each other word, from where it stands among each bag's words in order of time."""
    points, having = dict(known), Counter(word for bag in bags for word in set(bag))

    def settle(point: str, candidates: Counter[str], share: float) -> None:
        for word, count in candidates.most_common() if point not in points.values() else ():
            if word not in points and count >= share * having[word]:
                points[word] = point
                return

    def at(point: str) -> set[str]:
        return {word for word, its in points.items() if its == point}

    bags = [[word for word in bag if known.get(word) != "ignored"] or [""] for bag in bags]
    usual = {word for word, count in having.items() if 2 * count > len(bags)}
    steps = Counter(step for bag in bags for step in set(pairwise(bag)) if step[0] != step[1])
    settle("sorter", Counter(bag[0] for bag in bags if bag[0] in usual), 0.7)
    settle("loaded", Counter(bag[-1] for bag in bags if bag[-1] in usual), 0.7)
    settle("belt", Counter({a: n for (a, b), n in steps.items() if a in usual and b in at("loaded")}), 0.7)
    settle("left", Counter(bag[-1] for bag in bags if bag[-1] and not at("loaded") & set(bag)), 0.9)
    paired = [
        (a, b, n) for (a, b), n in steps.items() if n >= 0.7 * max(having[a], having[b]) and a not in usual
    ]
    settle("storage_in", Counter({a: n for a, b, n in paired if points.get(b) in (None, "storage_out")}), 0.7)
    settle("storage_out", Counter({b: n for a, b, n in paired if a in at("storage_in")}), 0.7)
    return {word: points.get(word, "ignored") for word in having if word not in known}
