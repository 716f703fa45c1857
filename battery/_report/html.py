"""The HTML page. Its templates, style and script are in page/.

Text and tables are written here, so they read without scripts. Plots travel as numbers, and the
page's own short script draws them as SVG when they are shown. A plotting library would add
megabytes to every page (plotly.js, BokehJS) or cost more than a SmallCrush run (matplotlib).
"""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket

from battery import _wording as wording
from battery._files import cache_folder
from battery._plugins.call import format_call
from battery._report import certificate, entropy, outline, phrases
from battery._report.pictures import pictures
from battery._results.digest import (
    GeneratorDigest,
    RowDigest,
    StatisticDigest,
    digest,
    log10_tail,
    p_text,
    ranking,
    readings_text,
    run_name,
)
from battery._results.model import Chart, Report, Result
from battery._version import __version__

_PAGE = Path(__file__).with_name("page")
_Grid = dict[str, dict[str, RowDigest]]  # by test, then by generator


def layout() -> str:
    """Names this way of writing a page. Under another, the same report gives another page."""
    files = sorted(path for path in _PAGE.iterdir() if path.suffix in (".j2", ".css", ".js"))
    texts = (path.read_text("utf-8") for path in files)
    return f"{__version__}-{hashlib.sha256(''.join(texts).encode()).hexdigest()[:8]}"


def render_html(report: Report, signer: str = "") -> str:
    """`signer` is the fingerprint of the key that signed the report."""
    if entropy.is_assessment(report):
        style, plots = ((_PAGE / name).read_text("utf-8") for name in ("style.css", "plots.js"))
        page = environment().get_template("entropy.html.j2")
        return page.render(report=report, signer=signer, style=style, plots=plots)
    generators = digest(report)
    has_one_suite = len({generator.first.suite for generator in generators if generator.rows}) <= 1
    only = report.config.get("only")
    page = environment().get_template("report.html.j2")
    return page.render(
        report=report,
        signer=signer,
        generators=generators,
        only=", ".join(map(str, only)) if isinstance(only, list) else "",
        has_one_suite=has_one_suite,
        places={generator.label: place for place, generator in enumerate(generators, 1)},
        ranking=ranking(generators),
        grid=_grid(generators, has_one_suite),
        pictures={generator.label: pictures(generator.first.source) for generator in generators},
        style=(_PAGE / "style.css").read_text("utf-8"),
        script="".join((_PAGE / name).read_text("utf-8") for name in ("plots.js", "page.js")),
    )


def _grid(generators: list[GeneratorDigest], has_one_suite: bool) -> tuple[_Grid, _Grid]:
    """The heat map's tests: those that some generator did not pass, and the rest."""
    grid: _Grid = {}
    for generator in generators:
        for row in generator.rows:
            title = row.id if has_one_suite else f"{generator.first.suite}: {row.id}"
            grid.setdefault(title, {})[generator.label] = row
    faults = {
        title: cells
        for title, cells in grid.items()
        if any(row.status not in ("pass", "skipped") for row in cells.values())
    }
    return faults, {title: cells for title, cells in grid.items() if title not in faults}


def _heat(row: RowDigest) -> int:
    """From 0 to 2: how overwhelming a failure is."""
    tail = log10_tail(row.ranked[0].worst) if row.status == "fail" and row.ranked else 0
    return (tail < -30) + (tail < -300)


def _failures(generator: GeneratorDigest) -> str:
    failed = [row for row in generator.having("fail") if row.ranked]
    return wording.listed([f"{row.id} ({readings_text(row.ranked[0].worst)})" for row in failed], 2)


def _leading(row: RowDigest, most: int) -> list[StatisticDigest]:
    """Of many statistics, those that stand out, or else the three most extreme."""
    notable = [s for s in row.ranked if s.is_notable][:most]
    return notable + [s for s in row.ranked[:3] if s not in notable][: max(0, 3 - len(notable))]


def _charts(result: Result) -> list[Chart]:
    """The test's own charts, then those of its statistics from the most extreme."""
    statistics = sorted(result.statistics, key=log10_tail)
    return [*result.charts, *(statistic.chart for statistic in statistics if statistic.chart)]


def _featured(generator: GeneratorDigest) -> list[Chart]:
    """Heat maps and intervals are worth seeing even where their test passed and is folded away."""
    charts = (chart for row in generator.having("pass") for chart in _charts(row.result))
    by_title = {chart.title: chart for chart in charts if chart.kind == "heatmap" or chart.low}
    return list(by_title.values())[:4]


def _chart_data(chart: Chart) -> dict[str, Any]:
    def short(value: float | str) -> float | str:
        if isinstance(value, str):
            return value
        return int(value) if value % 1 == 0 and abs(value) < 1e15 else float(f"{value:.9g}")

    fields = chart.model_dump(exclude={"title"}, exclude_defaults=True)
    return {key: list(map(short, v)) if isinstance(v, list) else v for key, v in fields.items()}


def _yaml_line(value: Any) -> str:
    import yaml

    style: dict[str, Any] = {"default_flow_style": True, "sort_keys": False, "allow_unicode": True}
    return yaml.safe_dump([value], width=1 << 30, **style).strip()[1:-1]


def _config_yaml(report: Report) -> str:
    """A line for each key, generator and test."""
    lines = []
    for key, value in report.config.items():
        if isinstance(value, list) and key in ("generators", "suite"):
            lines += [f"{key}:", *(f"  - {_yaml_line(item)}" for item in value)]
        else:
            lines.append(f"{key}: {_yaml_line(value)}")
    return "\n".join(lines)


class _TemplateCache(jinja2.FileSystemBytecodeCache):
    """Compiling the templates takes longer than filling them. A fault here only costs that."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True, mode=0o700)
            super().dump_bytecode(bucket)


@cache
def environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PAGE),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        bytecode_cache=_TemplateCache(str(cache_folder()), f"page-{jinja2.__version__}-%s"),
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals |= {"wording": wording, "phrases": phrases, "outline": outline}
    environment.globals |= {"format_call": format_call, "entropy": entropy}
    environment.globals["certificate"] = certificate
    environment.filters |= {
        "bit_coverage": certificate.bit_coverage,
        "chart_data": _chart_data,
        "charts": _charts,
        "config_yaml": _config_yaml,
        "failures": _failures,
        "featured": _featured,
        "has_bits": certificate.has_bits,
        "heat": _heat,
        "leading": _leading,
        "number": phrases.number,
        "p": p_text,
        "p_decided": readings_text,
        "run_name": run_name,
        "values_read": certificate.values_read,
        "yaml_line": _yaml_line,
    }
    return environment
