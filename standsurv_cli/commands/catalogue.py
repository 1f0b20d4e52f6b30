"""All the commands that read rows. A new one is listed here, and in `cli/main.py` for --help."""

from standsurv_cli.commands.evaluate.options import EVALUATE
from standsurv_cli.commands.fit.options import FIT
from standsurv_cli.commands.forecast.options import FORECAST
from standsurv_cli.commands.grow.options import GROW
from standsurv_cli.commands.inspect.options import INSPECT
from standsurv_cli.commands.lifetable.options import LIFETABLE
from standsurv_cli.commands.plant.options import PLANT
from standsurv_cli.commands.projection.options import HAZARD, PROJECT, SELFTHIN, TRANSITION
from standsurv_cli.commands.schedule.options import SCHEDULE
from standsurv_cli.commands.stock.options import STOCK
from standsurv_cli.commands.tally.options import TALLY

COMMANDS = {
    command.name: command
    for command in (
        INSPECT,
        STOCK,
        TALLY,
        FORECAST,
        PROJECT,
        TRANSITION,
        SELFTHIN,
        HAZARD,
        GROW,
        SCHEDULE,
        PLANT,
        EVALUATE,
        FIT,
        LIFETABLE,
    )
}
