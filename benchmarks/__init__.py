"""gdfxp against the paper's method and other tools. Run `python -m benchmarks --help`."""
