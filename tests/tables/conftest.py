import pytest


@pytest.fixture
def file(tmp_path):
    """Writes a table, in which " / " ends a line, and gives it with its options."""

    def write(content, **options):
        path = tmp_path / "table"
        data = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        path.write_bytes(data)
        return {"path": path, **options}

    return write
