"""Tells a board by how it differs from the one before, since most flights and people have not changed."""

from msgspec import Raw, json


def patch_between(old: bytes, new: bytes) -> bytes:
    """Returns the fields of the new board that differ, as JSON.

    In a list, an item that the old list has too is replaced by its index there.
    No list of a board holds numbers.
    """
    before, patch = json.decode(old, type=dict[str, Raw]), dict[str, object]()
    for name, value in json.decode(new, type=dict[str, Raw]).items():
        if value == before[name]:
            continue
        patch[name] = value
        if bytes(value).startswith(b"["):
            items = json.decode(before[name], type=list[Raw])
            known = {bytes(item): index for index, item in enumerate(items)}
            patch[name] = [known.get(bytes(item), item) for item in json.decode(value, type=list[Raw])]
    return json.encode(patch)
