"""A surface is {owner: {item: facts}}, such as a function, its argument and that one's default.

In a record, an owner starts its line. Its items follow, indented, each with its facts.
"""

from pathlib import Path

FOLDER = Path(__file__).parent
# The one fact that may be dropped, and may not be added.
REQUIRED = "required"


def to_text(surface):
    lines = []
    for owner, items in sorted(surface.items()):
        lines.append(owner)
        for item, facts in sorted(items.items()):
            lines.append(f"    {item}: {'; '.join(sorted(facts))}" if facts else f"    {item}")
    return "\n".join(lines) + "\n"


def from_text(text):
    surface = {}
    for line in text.splitlines():
        if line.startswith(" "):
            item, _, facts = line.strip().partition(": ")
            next(reversed(surface.values()))[item] = set(facts.split("; ")) - {""}
        else:
            surface[line] = {}
    return surface


def breaks(released, present):
    """A line for each thing that would stop a program written against the release."""
    found = []
    for owner, items in released.items():
        if (now := present.get(owner)) is None:
            found.append(f"{owner} is gone")
            continue
        for item, facts in items.items():
            if item not in now:
                found.append(f"{owner}: {item} is gone")
            elif lost := facts - now[item] - {REQUIRED}:
                was, instead = ("; ".join(sorted(each)) for each in (lost, now[item] - facts))
                found.append(f"{owner}: {item} had [{was}], and now has [{instead}]")
        found += [
            f"{owner}: {item} is newly required"
            for item, facts in now.items()
            if REQUIRED in facts - items.get(item, set())
        ]
    return found
