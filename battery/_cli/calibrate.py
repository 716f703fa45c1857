"""`battery calibrate`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from battery._cli import options

if TYPE_CHECKING:
    from battery._calibration.checks import Calibration


def calibrate(
    target: Annotated[
        str, Argument(metavar="SUITE|TEST", help="A suite, a YAML file, or NAME[:k=v,...].")
    ],
    runs: Annotated[str | None, Option(metavar="N", help="How many runs. [default: 2000]")] = None,
    only: options.Only = None,
    limit: Annotated[
        str | None, Option("--limit", "-n", metavar="N", help="Give each run only N values.")
    ] = None,
    scale: Annotated[
        str | None, Option(metavar="F", help="Multiply each test's `samples` by F, up to 1.")
    ] = None,
    bits: options.Bits = None,
    range: options.Range = None,
    columns: Annotated[
        str | None, Option(metavar="N", help="Make a table of N columns, for the suite fields.")
    ] = None,
    kind: options.Kind = None,
    draw: options.Draw = None,
    sorted: Annotated[bool | None, Option("--sorted", help="Sort each draw.")] = None,
    alphabet: options.Alphabet = None,
    length: Annotated[
        str | None, Option(metavar="N", help="The symbols in a token. [default: 32]")
    ] = None,
    weights: options.Weights = None,
    pool: options.Pool = None,
    decks: options.Decks = None,
    group: options.Group = None,
    unordered: options.Unordered = None,
    places: options.Places = None,
    hand: Annotated[
        str | None, Option(metavar="N", help="Sort every N values of a draw, as one hand.")
    ] = None,
    identifier: Annotated[
        str | None,
        Option(metavar="FORM", help="Make tokens: ulid, monotonic-ulid, uuid7 or uuid7-counter."),
    ] = None,
    alpha: Annotated[
        str | None,
        Option(metavar="A", help="The chance of flagging any sound test. [default: 0.001]"),
    ] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    plugins: options.Plugins = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON instead of a table.")] = False,
) -> None:
    """Check that tests give true p-values, by running them on a cryptographic generator."""
    settings: dict[str, Any] = {key: value for key, value in locals().items() if value is not None}
    del settings["target"], settings["as_json"]

    import json
    import secrets
    from dataclasses import asdict

    from battery._calibration.checks import judge_calibration
    from battery._calibration.imitation import of_records
    from battery._calibration.request import CalibrationConfig, target_suite
    from battery._calibration.sampling import reference_generator, sample_tails
    from battery._cli.progress import progress_display
    from battery._plugins.registry import Registry
    from battery._runner.executing.machine import Machine
    from battery._validation import validate

    config = validate(CalibrationConfig, settings, "Options")
    registry = Registry(config.plugins)
    suite, generator = target_suite(target, config, registry), reference_generator(registry)
    first_seed = secrets.randbits(32) if config.seed is None else config.seed
    output = config.output()
    if records := of_records(generator, config, registry):
        with records(generator.pick_seed(first_seed)) as feed:
            output = feed.output
    with progress_display() as observer:
        gathered = sample_tails(
            suite,
            generator,
            records or output,
            length=config.limit,
            runs=config.runs,
            seed=first_seed,
            jobs=Machine.of(config.jobs, None).jobs,
            on_progress=lambda done: observer.show(f"calibrating {target}", done, done),
        )
    rows = judge_calibration(gathered, config.alpha)
    status, sentence = _outcome(rows)
    if as_json:
        print(
            json.dumps({"seed": first_seed, "result": sentence, "tests": list(map(asdict, rows))})
        )
    else:
        print(f"{target} on {generator.label()} as {output}, seed {first_seed}\n")
        _print_table(rows)
        print(f"\n{sentence}")
    raise typer.Exit(status)


def _outcome(rows: "list[Calibration]") -> tuple[int, str]:
    from battery._wording import counted, listed

    if wrong := [row.id for row in rows if row.status == "wrong"]:
        return 1, f"FAIL: the null distribution is wrong for {listed(wrong)}."
    if broken := [row.id for row in rows if row.status == "error"]:
        return 3, f"INCONCLUSIVE: {listed(broken)} broke."
    if not (checked := sum(bool(row.runs) for row in rows)):
        return 3, "INCONCLUSIVE: no test could run."
    return 0, f"PASS: no fault found in the p-values of {counted(checked, 'test')}."


def _print_table(rows: "list[Calibration]") -> None:
    """In Markdown, which reads well enough in a terminal and can be pasted into a test's docs."""
    from battery._calibration.checks import LEVELS

    lines = [["test", "statistics", "runs", "uniformity", *(f"≤ {x}" for x in LEVELS), "status"]]
    for row in rows:
        figures = [f"{row.uniformity:.2g}", *(f"{x:.4f}" for x in row.rates)] if row.runs else []
        counts = [str(row.statistics), str(row.runs), *figures] if row.runs else [""] * 6
        lines.append([row.id, *counts, row.status])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        print(f"| {' | '.join(map(str.ljust, line, widths))} |")
    for row in rows:
        if row.note:
            print(f"{row.id}: {row.note}")
