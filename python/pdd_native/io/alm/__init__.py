"""Run files, and the tables of a projection other than its assets."""
