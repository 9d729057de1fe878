import os

import pytest
from gnuradio.vtfar.support import files, optional


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved(encoding, line_end):
    assert files.decode(f"a: 5 µs{line_end}b".encode(encoding)) == "a: 5 µs\nb"


def test_a_code_page_is_never_guessed_silently(caplog):
    data = "a\n\u0431".encode("cp1251")
    files.decode(data)
    assert "line 2 is not UTF-8" in caplog.text
    with pytest.raises(ValueError, match="line 2 is not UTF-8"):
        files.decode(data, unicode_only=True)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), files.replacing(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [item.read_text() for item in tmp_path.iterdir()] == ["old"]


def test_replacing_keeps_links_and_permissions(tmp_path):
    path, link = tmp_path / "file", tmp_path / "link"
    path.write_text("old")
    path.chmod(0o640)
    link.symlink_to(path)
    with files.replacing(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


def test_a_pipe_is_refused_where_reading_it_would_hang(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="not a regular file"):
        files.existing(tmp_path / "pipe", 100)


def test_a_missing_package_is_named():
    with pytest.raises(ImportError, match=r"Drawing needs the package absent .*pip install absent"):
        optional.require("absent.figure", "Drawing")
