"""--where: keeping only some rows."""

from standsurv_cli.inputs.inventory.where.conditions import condition, conditions
from standsurv_cli.inputs.inventory.where.sieve import Where

__all__ = ["Where", "condition", "conditions"]
