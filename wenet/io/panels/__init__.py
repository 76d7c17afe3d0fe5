"""From delimited text to a table of dates by assets. `panel.read_panel` calls the rest."""
