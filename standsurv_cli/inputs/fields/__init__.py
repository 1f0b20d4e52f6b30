"""From a header and a cell to a quantity: spellings, units and limits."""
