"""Prints docs/reference/commands.md from each command's --help."""

import click

from standsurv_cli.cli.main import standsurv


def reference() -> str:
    top = click.Context(
        standsurv, info_name="standsurv", terminal_width=80, **standsurv.context_settings
    )
    pages = {"standsurv": top.get_help()}
    for name, command in standsurv.commands.items():
        pages[name] = click.Context(command, parent=top, info_name=name).get_help()
    sections = [f"## {name}\n\n```text\n{text}\n```\n" for name, text in pages.items()]
    return "\n".join(["# Commands\n\nWritten from `--help` by `make docs`.\n", *sections])


if __name__ == "__main__":
    print(reference(), end="")
