"""Scored models: trees whose leaves add weights to scores, of which the best wins.

Votes, forests and boosters all become one `ensemble.Ensemble` over cells. Readers describe their
trees as `source_trees.SourceTree`s, and their arithmetic as a `scoring.Scoring`.
"""
