"""From files of any format to delimited text."""
