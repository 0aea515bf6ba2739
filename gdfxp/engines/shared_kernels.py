"""What the kernels of several engines share: goals, and the order of a witness's cells."""

from gdfxp.engines.allowed_changes import CellGeometry
from gdfxp.jit.compiler import helper
from gdfxp.jit.words import Ints


@helper
def is_nearer(geometry: CellGeometry, f: int, below: int, above: int, position: float) -> bool:
    """Say whether the cell below a position comes before the one above. Either may not exist."""
    if below < 0 or above >= geometry.ordered[f]:
        return below >= 0
    base = geometry.offsets[f]
    return bool(position - geometry.high[base + below] <= geometry.low[base + above] - position)


@helper
def by_nearness(geometry: CellGeometry, f: int, own: int, position: float, out: Ints) -> int:
    """Speed up `AllowedChanges.by_nearness`. Write the cells to `out`, and return their number."""
    base, count, rest = geometry.offsets[f], 0, 0
    if own < geometry.ordered[f]:
        rest = geometry.ordered[f]
        below, above = own - 1, own + 1
        while below >= 0 or above < rest:
            if below >= 0 and not geometry.allowed[base + below]:
                below -= 1
            elif above < rest and not geometry.allowed[base + above]:
                above += 1
            else:
                if is_nearer(geometry, f, below, above, position):
                    out[count] = below
                    below -= 1
                else:
                    out[count] = above
                    above += 1
                count += 1
    for cell in range(rest, geometry.offsets[f + 1] - base):
        if cell != own and geometry.allowed[base + cell]:
            out[count] = cell
            count += 1
    return count


@helper
def is_goal(goal: int, label: int, classes: int) -> bool:
    """Say whether a class is one of `Goal.classes`. NO_CLASS never is."""
    return 0 <= label != goal if goal < classes else label == goal - classes
