"""Reads an HTML page as a reader would: its text, tables and plots."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.texts, self.tables, self.plots = [], [], [], [], []
        self._open = []
        self.feed(content.decode() if isinstance(content, bytes) else content)
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        if tag in ("style", "td", "th", "figure"):
            self._open.append(tag)
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append("")
        elif tag == "figure":
            self.plots.append([])

    def handle_endtag(self, tag):
        if self._open[-1:] == [tag]:
            self._open.pop()

    def handle_data(self, data):
        inside = self._open[-1] if self._open else None
        if inside in ("td", "th"):
            self.tables[-1][-1][-1] += data
        elif inside == "figure" and data.strip():
            self.plots[-1].append(data)
        if inside != "style":
            self.texts.append(data)

    def rows(self, table=0):
        headings, *rows = self.tables[table]
        return [dict(zip(headings, row, strict=True)) for row in rows]
