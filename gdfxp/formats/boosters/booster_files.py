"""Read a booster's file with the reader that recognizes it."""

from gdfxp.formats.boosters import catboost_json, lightgbm_text, xgboost_json
from gdfxp.formats.io.source import Source, warn_at
from gdfxp.model import Model

_READERS = (xgboost_json, lightgbm_text, catboost_json)


def recognizes(source: Source) -> bool:
    return any(reader.recognizes(source) for reader in _READERS)


def read(source: Source) -> Model:
    booster = next(reader for reader in _READERS if reader.recognizes(source)).parse(source.text)
    model: Model = booster.model(source.name)
    for doubt in booster.doubts:
        warn_at(source.name, None, doubt, stacklevel=3)
    return model
