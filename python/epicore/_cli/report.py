"""What `--out` writes: tables, a figure, the scenarios, and one page that holds them all."""

import base64
import html
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from epicore._base import seam
from epicore._base.atomic import replace_folder
from epicore._base.display import html_table
from epicore._base.version import VERSION
from epicore._runs.scenario import Scenario
from epicore._storage import archive
from epicore._storage.exports import csv_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1150px; margin: 2em auto; padding: 0 1em }
img { max-width: 100% } div, pre { overflow-x: auto } pre { background: #f5f5f5; padding: 1em }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
td, th { padding: 2px 8px; text-align: right; border-bottom: 1px solid #ddd }
"""
_MOST_TOML = 20_000


class Report(NamedTuple):
    title: str
    sentences: Sequence[str]
    figure: "Figure"
    shown: pl.DataFrame
    tables: Mapping[str, pl.DataFrame]
    scenarios: Mapping[str, Scenario]

    def files(self) -> dict[str, bytes]:
        picture = seam.png(self.figure)
        texts = {name: scenario.to_toml() for name, scenario in self.scenarios.items()}
        files = {f"{name}.csv": csv_bytes(frame) for name, frame in self.tables.items()}
        for at, (name, text) in enumerate(texts.items(), start=1):
            stem = name if len(texts) == 1 else f"arm-{at}-" + re.sub(r"\W+", "-", name)[:40]
            files[f"{stem}.toml"] = text.encode()
        return files | {"figure.png": picture, "report.html": self._page(picture, texts).encode()}

    def _page(self, picture: bytes, texts: Mapping[str, str]) -> str:
        title, source = html.escape(self.title), base64.b64encode(picture).decode()
        scenarios = (
            f"<details><summary>{html.escape(name)} as TOML</summary>"
            f"<pre>{html.escape(text[:_MOST_TOML])}{'...' * (len(text) > _MOST_TOML)}</pre>"
            "</details>"
            for name, text in texts.items()
        )
        parts = [
            f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
            f'<link rel="icon" href="data:,"><style>{_STYLE}</style><h1>{title}</h1>',
            f"<p>{'<br>'.join(map(html.escape, self.sentences))}</p>",
            f'<img alt="The figure of {title}" src="data:image/png;base64,{source}">',
            html_table(self.shown),
            *scenarios,
            f"<p>Made with epicore {VERSION}.</p></html>",
        ]
        return "\n".join(parts)

    def write(self, folder: Path) -> None:
        manifest = {"format": archive.REPORT, "format_version": archive.FORMAT_VERSION}
        replace_folder(folder, archive.sealed(manifest, {}, self.files()))
