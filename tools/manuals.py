"""Write each manual page's Markdown, which GRASS 8.5 shows, from its HTML. Run it after an edit."""

import re
from pathlib import Path

from markdownify import markdownify

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "r.tspar.html", *sorted(ROOT.glob("[mrv].*/*.html"))]


def converted(page: Path) -> str:
    """Return a page as Markdown."""
    html = page.read_text("utf-8")
    named = re.findall(r"<!-- meta page (?:name )?(name|description): (.*?) -->", html)
    html = re.sub(r'href="([\w.]+)\.html"', r'href="\1.md"', re.sub(r"<(/?)tt>", r"<\1code>", html))
    style = {"heading_style": "ATX", "bullets": "-", "code_language": "sh", "escape_misc": False}
    text = markdownify(html, **style).strip()
    head = "---\n" + "".join(f"{key}: {value}\n" for key, value in named) + "---\n\n"
    note = f"<!-- tools/manuals.py makes this from {page.name}. -->\n\n"
    return head * bool(named) + note + re.sub(r"\n{3,}", "\n\n", re.sub(r" +\n", "\n", text)) + "\n"


if __name__ == "__main__":
    for html_page in PAGES:
        html_page.with_suffix(".md").write_text(converted(html_page), "utf-8", newline="\n")
