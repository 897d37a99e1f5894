import pytest
from nbformat.v4 import new_markdown_cell, new_notebook

from episim.labs.members import Member, blank_table, member_problems, read_members

ONE = Member("Student One", "00123", "100", "112")


@pytest.mark.parametrize(
    "row",
    [
        "| Student One | 00123 | 100 | 112 |",
        "| ...Student One | 00123... | 100 | 112 |",
        "Student  One|00123|100|112",
        "| **Student One** | `00123` | 100 | 112 | |",
        "- Student One, 00123, 100, 112",
        "| Student One | 00123 | 100 | 112 |\n| Student One | 00123 | 100 | 112 |",
    ],
)
def test_a_row_is_read_however_it_is_typed(row):
    cell = new_markdown_cell(f"{blank_table(3)}\n{row}", id="members")
    assert read_members(new_notebook(cells=[cell])) == [ONE]


def test_a_table_that_lost_its_metadata_is_found_and_other_tables_are_not():
    table = new_markdown_cell(f"{blank_table(1)}\n| Student One | 00123 | 100 | 112 |")
    other = new_markdown_cell("| p | size |\n|---|---|\n| 0.2 | 0.457 |")
    assert read_members(new_notebook(cells=[other, table])) == [ONE]


def test_missing_details_repeats_and_too_many_members_are_named():
    assert member_problems([ONE], 3) == []
    assert member_problems([ONE, Member("Student Two", "00123")], 1) == [
        "2 people are listed, and the most allowed is 1.",
        "Student Two has no section or recitation.",
        "The student number 00123 is listed twice.",
    ]
