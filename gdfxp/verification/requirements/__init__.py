"""The user's own requirements of a model.

`language` reads them, `claims` restates them as cells, and `checking` has a `Decider` settle each:
`by_sat` for rules and circuits, or `scored` for votes and ensembles. `plain` tidies a
counterexample and `rows` counts the rows that break a claim, both by asking a `judge`. `results`
holds the answers.
"""
