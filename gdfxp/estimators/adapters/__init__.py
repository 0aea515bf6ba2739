"""Convert the fitted models of other libraries into GDFs over their original columns.

`conversion` runs these steps:

1. `lineage` finds the one original column, or *origin*, behind each transformed column.
2. `probing` runs the fitted transformers on chosen values.
3. `pieces` finds the numbers on which a transformer fails, or gives NaN.
4. `thresholds` finds, by `bisection`, where the outputs cross the classifier's thresholds.
5. `column_domains` gives each original column its domain, and cuts it into cells there.
6. A `FinalClassifier` restates its rules, or the trees of its ensemble, on those cells.

`cutoffs` reads a threshold that decides in the place of `predict`.

No transformer's arithmetic is copied here, so none can be copied wrongly.
"""
