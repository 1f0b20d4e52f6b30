"""An option's name in Python and in a settings file."""

import click

FIELD_PREFIX = "field_"  # of the parameters that set a field for every row


def keyword_of(parameter: click.Parameter) -> str:
    return str(parameter.name).removeprefix(FIELD_PREFIX)
