"""The `delaypower` command. Each command parses, calls one function and renders."""
