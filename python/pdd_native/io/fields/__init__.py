"""Tables whose fields are declared as data: matching, parsing, the reading, and layout files."""
