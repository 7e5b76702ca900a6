import pytest

from covgen.errors import InputError
from covgen.files import DiskFullError, write_atomically


def test_text_bytes_and_chunks(tmp_path):
    for content in ("λ\n", "λ\n".encode(), iter(["λ", "\n"])):
        write_atomically(tmp_path / "out", content)
        assert (tmp_path / "out").read_bytes() == b"\xce\xbb\n"


def test_a_failure_leaves_the_old_file_and_no_other(tmp_path):
    def chunks():
        yield "new"
        raise KeyboardInterrupt

    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "out", chunks())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_links_and_permissions_survive(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_bad_paths_are_bad_input(tmp_path):
    with pytest.raises(InputError, match="its folder does not exist"):
        write_atomically(tmp_path / "absent" / "out", "")
    with pytest.raises(InputError, match="directory"):
        write_atomically(tmp_path, "")


def test_full_disk():
    with pytest.raises(DiskFullError, match="disk is full"):
        write_atomically("/dev/full", "text")
