"""The forestry: arrays in and arrays out, with no file, header, option or sentence."""
