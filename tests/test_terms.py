import html
import re
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.terms import TERMS, explained, markdown_table

ROOT = Path(__file__).parents[1]


def test_the_manual_has_the_page_s_table():
    assert markdown_table() in (ROOT / "docs" / "terms.md").read_text(encoding="utf-8"), markdown_table()


def test_every_term_is_found_by_its_name_and_only_once():
    for term in TERMS:
        marked = explained(f"<p title='{term.name}'>{term.name}, {term.name}</p>")
        assert re.findall("data-meaning='(.*?)'", marked) == [html.escape(f"{term.title}: {term.meaning}")]
        assert marked.startswith(f"<p title='{term.name}'>")


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.sampled_from([*(term.name for term in TERMS), *"<>&' δα", "n*", "s"])).map("".join))
def test_marking_terms_changes_no_text(text):
    assert html.unescape(re.sub("<[^>]*>", "", explained(html.escape(text)))) == text


def test_a_user_s_words_and_other_senses_are_no_terms():
    for text in ("'peak strength' was left out.", "Each sweep draws a line", "a range of values", "a chain file"):
        assert re.findall("data-meaning='(.*?):", explained(html.escape(text))) in ([], ["Sweep"])
    assert explained("<bdi>high weight</bdi>") == "<bdi>high weight</bdi>"
    assert explained(html.escape("A chain's draws are the rows' own")).count("data-meaning") == 2
