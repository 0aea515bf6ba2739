"""The engine for scored models: a branch and bound over boxes.

`engine` is the search in plain Python. `kernels` and `runner` drive the compiled one:

- `margins` turns weights into whole numbers that bound the source's rounding, and `tables` and
  `scratch` hold the arrays.
- `box_kernels` has the operations on boxes and points.
- `bound_kernels` bounds the margins of all rivals at once, which settles most of them.
- `reduce_kernels` turns the trees into terms for one pair of scores.
- `search_kernels` runs the search. `branch_kernels` and `profile_kernels` do the work of a node,
  and `tie_kernels` that of a box in which rounding decides.
- `climb_kernels` looks for a good point by local search.
- `row_kernels` has deletion and witnesses.
"""
