"""The typed fields of a saved model, and the error for a damaged one."""

from typing import Any

from gdfxp.formats.io.json_fields import JsonFields

Json = dict[str, Any]

LABEL = (str, int, float, bool)
JSON = JsonFields("The file is damaged. Save the model again.")
field = JSON.get


def typed_list(item: Json, key: str, *kinds: type) -> list[Any]:
    """Return a field that is a list whose entries all have one of some types."""
    values: list[Any] = field(item, key, list)
    if any(type(value) not in kinds for value in values):
        raise JSON.error(f'an entry of "{key}" has the wrong type')
    return values


def in_range(value: object, size: int, what: str) -> int:
    if type(value) is not int or not 0 <= value < size:
        raise JSON.error(f"{what} is out of range")
    return value
