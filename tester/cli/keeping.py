"""`results sign`, `backup` and `restore`, and what `list` and `verify` say of signatures."""

import json
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import typer

from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.text import user_path

from . import options
from .options import option
from .trouble import reporting_trouble

commands = typer.Typer()

_File = Annotated[Path, typer.Argument(metavar="FILE", help="A zip file.")]


@commands.command()
@reporting_trouble()
def sign(
    run: options.Run,
    name: Annotated[str | None, option("NAME", "Who approves it.", "--name", "--by")] = None,
    meaning: Annotated[str, option("TEXT", "What the signature means.")] = "approved",
    comment: Annotated[str, option("TEXT", "A remark for the record.")] = "",
    as_json: options.Json = False,
) -> None:
    """Put an approver's name to a run. Its report then shows it."""
    from ..results.approvals import approve
    from ..results.search import run_folder
    from ..results.stored import read_result

    if name is None:
        raise InputError('say who approves the run, as in --name "Ada Lovelace".')
    folder = run_folder(run)
    approval = approve(folder, name, meaning, comment)
    if as_json:
        print(json.dumps({"run": folder.name, **asdict(approval)}))
    else:
        label = read_result(folder).label
        print(printable(f"{folder.name}, {label}: {approval.meaning} by {approval.name}."))


@commands.command()
@reporting_trouble()
def backup(file: _File, as_json: options.Json = False) -> None:
    """Write all records, with the public keys, to one new file."""
    from ..results.backup import back_up

    _print_contents(f"Wrote to {file}", asdict(back_up(user_path(file))), as_json)


@commands.command()
@reporting_trouble()
def restore(file: _File, as_json: options.Json = False) -> None:
    """Add what the data folder lacks of a backup. No run's file is replaced."""
    from ..results import backup as backups

    _print_contents(f"Restored from {file}", asdict(backups.restore(user_path(file))), as_json)
    if not as_json:
        print("`ecgtester results verify` checks the records.")


def _print_contents(done: str, contents: dict[str, Any], as_json: bool) -> None:
    from ..results.keys import short

    if as_json:
        print(json.dumps(contents))
        return
    print(printable(f"{done}: {contents['runs']} run(s) in {contents['files']} file(s)."))
    print(printable(f"Public keys: {', '.join(map(short, contents['keys'])) or 'none'}."))
    print(printable(f"The ledger's newest line: {contents['newest']}."))


def mark_signed(runs: list[dict[str, Any]]) -> None:
    """Note in each row whether its run's seal bears a signature, which `verify` checks."""
    from ..results import ledger

    unsigned = cache(ledger.unsigned_runs)  # read only for a folder that is gone
    for run in runs:
        seal = ledger.read_seal(Path(run["folder"]))
        run["signed"] = "signature" in seal if seal else run["id"] not in unsigned()


def signatures(with_keys: bool) -> dict[str, Any]:
    """Return what `verify` has to say of signatures, which is nothing while one key signs all."""
    from ..results import keys, ledger

    starts = []
    key = newest = ""
    for entry in ledger.entries():
        newest = entry.digest
        if entry.key and entry.key != key:
            key = entry.key
            starts.append({"key": key, "run": entry.folder.name, "time": entry.data.get("time")})
    found: dict[str, Any] = {}
    if unsigned := ledger.unsigned_runs():
        found["unsigned"] = len(unsigned)
    noted = keys.read_note() is not None
    if with_keys or len(starts) > 1 or (starts and not noted):
        found |= {"keys": starts, "newest": newest, "noted": noted}
    return found


def print_signatures(found: dict[str, Any]) -> None:
    """Print what `signatures` returned, and what follows from it."""
    from ..results.keys import short

    if "unsigned" in found:
        print(f"{found['unsigned']} record(s) are unsigned: their seals show only accidents.")
    if not found.get("keys"):
        return
    for start in found["keys"]:
        print(printable(f"The key {short(start['key'])} signs from {start['run']} on."))
    print(f"The ledger's newest line: {found['newest']}.")
    if not found["noted"]:
        print(
            "This computer has no note of the ledger, so it cannot tell whether the newest runs "
            "were removed, or whose keys these are. Compare both with the station's."
        )
