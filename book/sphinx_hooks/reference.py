"""What the API reference needs beyond autodoc."""

from typing import Any

from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _hide_constructors_of_results)


def _hide_constructors_of_results(
    app: Sphinx, kind: str, name: str, item: Any, *signature: Any
) -> tuple[str, None] | None:
    """A result documents attributes and no parameters, since only the library makes one."""
    sections = {line.strip() for line in (item.__doc__ or "").splitlines()}
    is_result = kind == "class" and "Attributes" in sections and "Parameters" not in sections
    return ("", None) if is_result else None
