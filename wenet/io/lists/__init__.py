"""From delimited text to a list of assets: holdings, a benchmark's weights, or groups."""
