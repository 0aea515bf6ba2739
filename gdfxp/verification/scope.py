"""How a result says that it rests on assumptions."""

from collections.abc import Collection, Sequence

_MOST_SHOWN = 10


def scope_lines(assumptions: Sequence[str], unshared: Collection[str] = ()) -> list[str]:
    """Return the lines that follow a result's text. Without assumptions there are none.

    Where two models are compared, those that are `unshared` come first, with a mark.
    """
    count = len(assumptions)
    these = "this assumption" if count == 1 else f"these {count:,} assumptions"
    lines = [f"Only inputs that meet {these} were considered:"] if count else []
    for text in sorted(assumptions, key=lambda text: text not in unshared)[:_MOST_SHOWN]:
        lines.append(f"  {text}" + "  (in one model only)" * (text in unshared))
    return lines + [f"  ... and {count - _MOST_SHOWN:,} more."] * (count > _MOST_SHOWN)


def scope_as_json(assumptions: Sequence[str]) -> dict[str, object]:
    """Return the key that a result's JSON gains. Without assumptions there is none."""
    return {"assumptions": assumptions} if assumptions else {}
