"""One module a command. Each parses, calls one job and hands back what to print."""
