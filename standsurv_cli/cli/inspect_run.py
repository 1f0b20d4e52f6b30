"""A run of `inspect`, whose table for people is a page of three parts."""

from typing import Any

from standsurv_cli.cli.run import Run


class InspectRun(Run):
    def _table_view(self) -> Any:
        from standsurv_cli.commands.inspect.page import InspectionView

        return InspectionView()
