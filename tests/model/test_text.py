"""Files as people save them."""

import codecs

import pytest

from covgen.errors import CovgenWarning, InputError
from covgen.model.text import MAX_FILE_BYTES, read_text, read_toml

TEXT = '# Schrödinger\nname = "a"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_latin_1_outside_a_comment_is_a_guess_that_is_named(tmp_path):
    (tmp_path / "a").write_bytes('\nname = "é"'.encode("latin-1"))
    with pytest.warns(CovgenWarning, match="line 2 is not UTF-8"):
        assert read_toml(tmp_path / "a") == {"name": "é"}


@pytest.mark.filterwarnings("error")
def test_a_latin_1_comment_leaves_greek_names_alone(tmp_path):
    (tmp_path / "a").write_bytes(codecs.BOM_UTF8 + "# Schrödinger\n".encode("latin-1") + '"λ" = 1\n'.encode())
    assert read_toml(tmp_path / "a") == {"λ": 1}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"#" * (MAX_FILE_BYTES + 1), "larger than the limit"),
        (b"PK\x03\x04\x00 and some more of an archive", "not a text file"),
        (codecs.BOM_UTF16_LE + b"a", "not valid utf-16"),
        (b"a = " + b"[" * 5000, "too deeply"),
        (b"a = 1\nb = True", "line 2.*lower case"),
        (b"U1Y = 1/2", "fraction in quotes"),
        ("a = “b”".encode(), "straight quotes"),
        ("λ = {}".encode(), "Greek letters in quotes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, content, cause):
    (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.toml: .*{cause}"):
        read_toml(tmp_path / "a.toml")


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "none", tmp_path):
        with pytest.raises(InputError, match="cannot read the file"):
            read_text(path)
