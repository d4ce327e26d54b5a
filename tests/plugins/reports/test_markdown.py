import json
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from pages import Page
from perdure_plugins.reports.markdown import escape

RENDERER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


@pytest.mark.parametrize(("images", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_each_plot_is_a_file_that_the_text_links_to(report, images, start):
    steps = "model: {uses: decay, with: {rate: 1e-10, times: [0, 7], doubt: thin data}}"
    files = report(steps, "markdown-report", f"{{results: [$model], images: {images}}}")
    page = Page(RENDERER.render(files["out.md"].decode()))
    linked = [unquote(value) for name, value in page.attributes if name == "src"]
    assert len(linked) == 2
    assert set(files) == {"out.md", *linked}
    assert all(files[name].startswith(start) for name in linked)
    assert page.rows()[0]["reliability"] == "0.9999999993"
    assert "model: thin data" in page.text


def test_users_text_stays_text(report):
    text = "a | b <b>c</b> [d](e) ``` *f* $g$"
    files = report(f"said: {{uses: echo, with: {{text: {json.dumps(text)}}}}}", "markdown-report", "{results: [$said]}")
    page = Page(RENDERER.render(files["out.md"].decode()))
    assert page.tables[0] == [[text], [text]]
    assert not {"b", "a", "em"} & set(page.tags)
    assert page.tags.count("pre") == 1


@given(st.text("ab1 \n*_`[]()<>|#-+=.!\\&;~:/", min_size=1).filter(str.strip))
def test_escaped_text_renders_as_itself(text):
    page = Page(RENDERER.render(escape(text)))
    assert page.tags == ["p"]
    assert page.text == " ".join(text.split())
