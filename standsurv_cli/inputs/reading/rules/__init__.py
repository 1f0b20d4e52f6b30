"""The rules, by topic. Each yields findings from evidence, and changes nothing."""
