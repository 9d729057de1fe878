"""How a fitted model compares with its record. The fit itself never looks at this."""
