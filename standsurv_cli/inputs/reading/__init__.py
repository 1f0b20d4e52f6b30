"""Deciding what each column of a file is, by rules that are listed in `rule_list.py`."""
