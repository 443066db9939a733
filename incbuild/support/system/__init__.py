"""Where Linux, macOS and Windows differ: in `files`, `programs` and `interrupts`."""
