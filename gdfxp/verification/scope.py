"""How a result says that it rests on assumptions."""

from collections.abc import Sequence

_MOST_SHOWN = 10


def scope_lines(assumptions: Sequence[str]) -> list[str]:
    """Return the lines that follow a result's text. Without assumptions there are none."""
    count = len(assumptions)
    these = "this assumption" if count == 1 else f"these {count:,} assumptions"
    lines = [f"Only inputs that meet {these} were considered:"] if count else []
    lines += (f"  {text}" for text in assumptions[:_MOST_SHOWN])
    return lines + [f"  ... and {count - _MOST_SHOWN:,} more."] * (count > _MOST_SHOWN)


def scope_as_json(assumptions: Sequence[str]) -> dict[str, object]:
    """Return the key that a result's JSON gains. Without assumptions there is none."""
    return {"assumptions": assumptions} if assumptions else {}
