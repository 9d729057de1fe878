import pytest
import testbeds


@pytest.fixture
def bench(tmp_path):
    with testbeds.Bench(tmp_path) as made:
        yield made
    if (tmp_path / "log").exists():
        assert "Traceback" not in made.log
