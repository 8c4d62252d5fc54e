"""A result as it is after a way through its file."""


def reopened(result, folder):
    result.to_json(folder / "result.json")
    opened = type(result).from_json(folder / "result.json")
    assert opened.to_json() == result.to_json() and opened.summary() == result.summary()
    return opened
