"""`boilrig init`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    preset: Annotated[str | None, typer.Argument(metavar="PRESET", help="Leave it out to list them.")] = None,
    out: Annotated[
        str | None, typer.Argument(metavar="[OUT.toml]", help="By default PRESET.toml; - prints it.")
    ] = None,
    logs: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE", help="Draft from the columns of a log, in place of a preset."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace OUT.toml if it exists.")] = False,
) -> None:
    """Write a commented rig file to edit: from a preset, or with --from FILE from the columns of a log."""
    from ...config.errors import InputError
    from ...config.presets import preset_names, preset_text
    from ..store.export import new_file

    if logs:
        from ..importers.draft import draft_rig

        if (
            out is not None
            or preset in preset_names()
            or (preset and preset != "-" and Path(preset).suffix.lower() != ".toml")
        ):
            raise InputError("Write: boilrig init --from FILE [OUT.toml], with --from before each log and no preset.")
        text = draft_rig(logs)
        out = preset or f"{logs[0].stem.replace('*', '').replace('?', '') or 'rig'}.toml"
        then = f"Replace every ? in it, then: boilrig import {logs[0]} --rig {out} --out run.h5"
    elif preset:
        text, out = preset_text(preset), out or f"{preset}.toml"
        then = f"Try it with: boilrig run {out} --sim"
    else:
        raise InputError(f"Name a preset ({', '.join(preset_names())}), or a log with --from FILE.")
    if out == "-":
        typer.echo(text, nl=False)
        return
    with new_file(Path(out), force=force) as file:
        file.write(text.encode("utf-8"))
    typer.echo(f"Wrote {out}. {then}")
