"""One module for each section: a one-line docstring, and `run(settings)`, which yields tables."""

SECTIONS = [
    "sets",
    "circuits",
    "learner",
    "verification",
]
