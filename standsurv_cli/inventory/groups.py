"""The earlier home of `standsurv_cli.groups`."""

from standsurv_cli.groups import *  # noqa: F403
