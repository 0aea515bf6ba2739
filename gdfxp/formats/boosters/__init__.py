"""The models of XGBoost, LightGBM and CatBoost, read without those libraries.

Each reader has `recognizes(source)`, and `parse(text)`, which gives a `booster.Booster`. Files, by
way of `booster_files`, and fitted estimators both go through it.
"""
