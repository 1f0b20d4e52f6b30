"""The design of a cruise, as the rules about its sample see it."""
