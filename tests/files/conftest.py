import pytest


@pytest.fixture
def save(tmp_path):
    """Write rows of cells, or plain text, to a file and return its path."""

    def save(name, rows, delimiter=","):
        if not isinstance(rows, str):
            rows = "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(rows.encode())
        return path

    return save
