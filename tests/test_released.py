import sys

import companion


def test_everything_that_a_release_offered_or_stored_still_works(data, tmp_path):
    result = companion.run_in(tmp_path, sys.executable, data.parent / "tools/released.py")
    assert result.stdout == "0 broken\n"
