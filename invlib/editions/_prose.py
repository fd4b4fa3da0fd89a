"""MyST prose as the Markdown that every notebook front end knows, and back again."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

from invlib._shared._markdown import DOLLAR, QUOTED, fold
from invlib.editions._blocks import EQUATION, Block, blocks
from invlib.editions._book import Book

_INLINE = re.compile(
    r"\{(?P<role>[\w:-]+)\}`(?P<content>[^`]+)`"
    r"|(?P<ticks>`+).+?(?P=ticks)"
    r"|\\\$|\$\$.+?\$\$|\$(?:\\.|[^$\\])+\$"
    r"|(?<!!)\[(?P<words>[^\[\]]*)\]\((?P<path>[\w./-]+\.md)?(?:#(?P<label>[\w:-]+))?\)",
    re.DOTALL,
)
_UNSEEN = {"comment", "{index}", "{exercise-end}", "{solution-end}"}
_VERBATIM = {"literal", "{eval-rst}", "{bibliography}", "{raw}", "{toctree}", "{glossary}"}
_CODE_ROLES = {"func", "class", "exc", "meth", "mod", "attr", "obj", "data"}
_BOX = re.compile(r'(?:<span></span>)?<(?:blockquote|details)[^<>]* data-box="(\d+)">(.*)')
_END = re.compile(r"</(?:blockquote|details)>")


class Prose:
    """Translates one page.

    Parameters
    ----------
    site
        The address of the published book, for links to other pages; empty if it has none. None
        is for JupyterLab, which links to the pages' sources and saves edits back.

    Attributes
    ----------
    record
        What :func:`restored` needs: the MyST behind each phrase and each box that was written.
    """

    def __init__(self, book: Book, page: Path, site: str | None) -> None:
        self._book, self._page, self._site = book, page, site
        self.record: dict[str, Any] = {"phrases": {}, "boxes": []}

    def block(self, block: Block) -> str:
        if block.kind in _UNSEEN:
            mark = f"<!-- unseen {len(self.record['phrases'])} -->"
            return self._phrase(mark, block.text) if self._site is None else ""
        if block.kind in _VERBATIM:
            return block.text
        if block.kind == "target":
            return self.anchor(block.label, block.text + block.gap).rstrip()
        if block.is_directive:
            return self._directive(block)
        target = self._book.own(block, self._page)
        if block.kind == "heading" and target and target.number:
            marks, _, title = block.text.partition(" ")
            return self._phrase(f"{marks} {target.number}. ", f"{marks} ") + self.inline(title)
        return self.inline(EQUATION.sub(self._equation, block.text))

    def blocks(self, run: list[Block] | tuple[Block, ...]) -> str:
        shown = [(self.block(block), block.gap) for block in run]
        return "".join(text + max(gap, "\n\n", key=len) for text, gap in shown if text).rstrip("\n")

    def caption(self, cell: Block) -> str:
        target = self._book.own(cell, self._page)
        opening = self._phrase(f"**{target.name}** ", "") if target else ""
        return opening + self.inline(cell.caption)

    def anchor_below(self, label: str) -> str:
        return self._phrase(f'\n\n<a id="{label}" class="below"></a>', "")

    def solution(self, exercise: str) -> str:
        target = self._book.target(exercise, self._page)
        return f"Solution to {target.name}" if target and target.name else "Solution"

    def folded(self, summary: str, body: str) -> str:
        """A fold that stands for nothing in the source."""
        body = body or self._phrase("It is the code in the next cell.", "")
        return self._box(summary, body, True, {"name": summary, "opening": ""})

    def inline(self, text: str) -> str:
        def translated(match: re.Match[str]) -> str:
            if match["role"]:
                return self._phrase(self._role(match["role"], match["content"]), match[0])
            if match["path"]:
                page = (self._page.parent / match["path"]).resolve()
                words = match["words"] or self._book.title(page)
                return self._phrase(self._link(words, page, match["label"] or ""), match[0])
            if match["label"] and self._book.target(match["label"], self._page):
                content = f"{match['words']} <{match['label']}>"
                return self._phrase(self._role("ref", content), match[0])
            return self._phrase(DOLLAR, match[0]) if match[0] == r"\$" else match[0]

        return _INLINE.sub(translated, text)

    def _phrase(self, shown: str, source: str) -> str:
        self.record["phrases"].setdefault(shown, source)
        return shown

    def anchor(self, label: str, source: str = "") -> str:
        return self._phrase(f'<a id="{label}"></a>\n\n', source) if label else ""

    def _equation(self, match: re.Match[str]) -> str:
        target = match["label"] and self._book.target(match["label"], self._page)
        if not target:
            return match[0]
        indent, maths = match["indent"], match["maths"]
        line = f"\n{indent}" if "\n" in maths else " "
        end = self._phrase(rf"\tag{{{target.number}}}{line}$$", f"$${match['end']}")
        return f"{self._phrase(indent + self.anchor(match['label']), '')}{indent}{maths}{end}"

    def _role(self, role: str, content: str) -> str:
        if role.startswith("glue"):
            return f"{{{{ {content.partition(':')[0]} }}}}"
        if role.startswith("cite"):
            return self._citation(role, content)
        if role == "math":
            return self._words(f"${content}$")
        titled = re.fullmatch(r"(.*?)\s*<([^<>]+)>", content, re.DOTALL)
        words, label = titled.groups() if titled else ("", content)
        if role == "doc":
            start = self._book.folder if label.startswith("/") else self._page.parent
            page = (start / f"{label.lstrip('/')}.md").resolve()
            return self._link(words or self._book.title(page), page, "")
        refers = role in ("ref", "numref", "eq", "prf:ref")
        if refers and (target := self._book.target(label, self._page)):
            words = re.sub(r"%s|\{number\}", target.number, words)
            usual = target.title if role == "ref" and target.title else target.name
            return self._link(words or self.inline(usual) or label, target.page, label)
        if role.rpartition(":")[2] in _CODE_ROLES:
            label = f"`{label.rpartition('.')[2] if label.startswith('~') else label}`"
        return self._words(words or label)

    def _citation(self, role: str, content: str) -> str:
        parts = re.fullmatch(r"(?:\{(.*?)\})?(.*?)(?:\{(.*?)\})?", content, re.DOTALL)
        before, keys, after = parts.groups("") if parts else ("", content, "")
        in_text, cited = role.startswith(("cite:t", "cite:ct")), []
        for key in keys.split(","):
            work = self._book.works.get(key.strip())
            form = "{0.authors} ({0.year})" if in_text else "{0.authors}, {0.year}"
            words = form.format(work) if work else key.strip()
            url = quote(work.url, safe=":/?=&%#") if work else ""
            cited.append(f"[{words}]({url})" if url else self._words(words))
        text = f"{before} {'; '.join(cited)}{after and ', '}{after}".strip()
        return text if in_text else f"({text})"

    def _link(self, words: str, page: Path, label: str) -> str:
        fragment = f"#{label}" if label else ""
        if page == self._page and label:
            return f"[{words}]({fragment})"
        if self._site is None:
            path = Path(os.path.relpath(page, self._page.parent)).as_posix()
            return f"[{words}]({quote(path)}{fragment})"
        if self._site and page.is_relative_to(self._book.folder):
            path = page.relative_to(self._book.folder).with_suffix(".html").as_posix()
            return f"[{words}]({self._site.rstrip('/')}/{quote(path)}{fragment})"
        return words

    def _words(self, words: str) -> str:
        """Marked, where edits are saved, so as not to be taken for the same words typed."""
        return f"<span>{words}</span>" if self._site is None else words

    def _directive(self, block: Block) -> str:
        kind = block.kind.strip("{}").removeprefix("prf:")
        target = self._book.own(block, self._page)
        name, title, body = target.name if target else "", block.title, block.body
        if kind == "math":
            tag = rf"\tag{{{target.number}}}" if target and name else ""
            shown = "\n".join(filter(None, ["$$", title, body, tag, "$$"]))
            return self._phrase(self.anchor(block.label) + shown, block.text)
        if kind in ("code", "code-block"):
            return self._phrase(f"````{title}\n{body}\n````", block.text)
        if kind == "solution":
            name, title = self.solution(title), ""
        elif kind in ("note", "tip", "hint", "warning", "important", "proof", "exercise"):
            name = name or kind.title()
        first, _, options = block.head.partition("\n")
        source = {
            "name": name,
            "opening": first.removesuffix(title).rstrip(),
            "options": options,
            "closing": block.tail.lstrip("\n"),
        }
        heading = ". ".join(filter(None, [name, self.inline(title)]))
        folds = kind in ("solution", "proof", "dropdown", "toggle")
        folds |= "dropdown" in str(block.options.get("class"))
        box = self._box(heading, self.blocks(blocks(body)), folds, source)
        return self.anchor(block.label) + box

    def _box(self, heading: str, body: str, folds: bool, source: dict[str, str]) -> str:
        mark = f' data-box="{len(self.record["boxes"])}"' if self._site is None else ""
        self.record["boxes"].append(source)
        heading = f"**{heading}**" if heading else ""
        if folds:
            return fold(heading, body).replace("><summary>", f"{mark}><summary>", 1)
        return f"<blockquote{mark}>\n\n{heading}\n\n{body}\n\n</blockquote>"


def restored(text: str, record: dict[str, Any]) -> str:
    """The MyST for Markdown that :class:`Prose` wrote and a reader then edited.

    Whatever is not recognised stays as it was typed, which is MyST too.
    """
    phrases = record.get("phrases", {})
    if phrases:
        known = "|".join(map(re.escape, sorted(phrases, key=len, reverse=True)))
        text = re.sub(known, lambda match: phrases[match[0]], text)
    if "kernelspec" in record.get("front", ""):
        text = QUOTED.sub(r"{glue:text}`\1`", text)
    pending, done = text.split("\n"), ""
    closings: list[str | None] = []  # For each open box; None for one that the reader typed.
    while pending:
        line = pending.pop(0)
        opened = _BOX.fullmatch(line)
        if opened and int(opened[1]) < len(record.get("boxes", [])):
            box = record["boxes"][int(opened[1])]
            done += _opening(box, opened[2], pending)
            closings.append(box.get("closing", ""))
        elif _END.fullmatch(line) and (closing := closings.pop() if closings else "") is not None:
            done = f"{done.rstrip()}\n{closing}".rstrip() + "\n"
        else:
            closings += [None] * len(re.findall("<(?:blockquote|details)", line))
            done += f"{line}\n"
    return "\n".join([done.strip("\n"), *filter(None, reversed(closings))])


def _opening(box: dict[str, str], summary: str, pending: list[str]) -> str:
    """A directive's first lines. Takes its heading, and the blank lines around it, off pending."""

    def skip_blanks() -> None:
        while pending and not pending[0].strip():
            pending.pop(0)

    skip_blanks()
    if not summary and pending and pending[0].startswith(f"**{box['name']}"):
        summary = pending.pop(0)
        skip_blanks()
    heading = re.sub(r"</?summary>", "", summary).replace("**", "", 2)
    title = heading.removeprefix(box["name"]).removeprefix(".").strip()
    if not box["opening"]:
        return f"{title}\n\n" if title else ""
    return f"{box['opening']} {title}".rstrip() + f"\n{box['options']}"
