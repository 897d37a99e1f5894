"""Who did a lab, read from the table in its members cell."""

import re
from collections import Counter
from dataclasses import astuple, dataclass

from nbformat import NotebookNode

from episim.errors import listing
from episim.labs.cells import role

COLUMNS = ("Name", "Student number", "Section", "Recitation")


@dataclass(frozen=True)
class Member:
    """One row of the table. Everything is text, so that leading zeros stay."""

    name: str
    student_id: str = ""
    section: str = ""
    recitation: str = ""


def blank_table(group_size: int) -> str:
    """The members cell as it is released."""
    rows = [COLUMNS, *[["...".ljust(len(column)) for column in COLUMNS]] * group_size]
    lines = [f"| {' | '.join(row)} |" for row in rows]
    lines.insert(1, f"|{'|'.join('-' * (len(column) + 2) for column in COLUMNS)}|")
    return "\n".join(lines)


def _fields(line: str) -> list[str]:
    line = line.strip()
    if "|" in line:
        fields = re.split(r"(?<!\\)\|", line.removeprefix("|"))
    elif re.search(r"\d{3}", line) and re.search(r"[,;\t]", line):
        # Someone who has lost the table is likely to type a list in its place.
        fields = re.split(r"[,;\t]", re.sub(r"^([-*+]|\d\.)\s+", "", line))
    else:
        return []
    return [
        " ".join(field.replace(r"\|", "|").replace("...", "").strip().strip("*`").split())
        for field in fields
    ]


def _is_header(fields: list[str]) -> bool:
    return [field.casefold() for field in fields[:2]] == ["name", "student number"]


def holds_members(cell: NotebookNode) -> bool:
    """Whether this is the members cell, or a copy that has lost its metadata."""
    return role(cell) == "members" or (
        role(cell) == "text" and any(_is_header(_fields(line)) for line in cell.source.splitlines())
    )


def read_members(notebook: NotebookNode) -> list[Member]:
    """The members listed in a notebook, each once, in order. No code is run."""
    members = []
    for cell in filter(holds_members, notebook.cells):
        for line in cell.source.splitlines():
            fields = ["" if re.fullmatch(r"[-:.…]*", field) else field for field in _fields(line)]
            if any(fields[:2]) and not _is_header(fields):
                members.append(Member(*fields[: len(COLUMNS)]))
    return list(dict.fromkeys(members))


def member_problems(members: list[Member], group_size: int) -> list[str]:
    """What is missing or wrong in the table, as sentences."""
    if not members:
        return ["Nobody is listed. Fill in one row of the table at the top for each member."]
    problems = []
    if len(members) > group_size:
        problems.append(f"{len(members)} people are listed, and the most allowed is {group_size}.")
    for member in members:
        missing = [
            c.lower() for c, value in zip(COLUMNS, astuple(member), strict=True) if not value
        ]
        if missing:
            problems.append(f"{member.name or member.student_id} has no {listing(missing, 'or')}.")
    numbers = Counter(member.student_id for member in members if member.student_id)
    problems += [f"The student number {n} is listed twice." for n in numbers if numbers[n] > 1]
    return problems
