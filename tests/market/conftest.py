from pathlib import Path

import pytest


@pytest.fixture
def market_files():
    folder = Path(__file__).resolve().parents[3] / "shared" / "market"
    if not folder.is_dir():
        pytest.skip("the published market files are not in ../shared/market")
    return folder


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def save(content, name="quotes.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
