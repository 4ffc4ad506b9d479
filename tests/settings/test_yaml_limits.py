"""Any configuration file gives settings or a message, and soon."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from underfive.errors import InputError
from underfive.settings.yaml_file import read_yaml


def read(folder, content):
    (folder / "any.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_yaml(folder / "any.yaml")


def chain(link, count, first="[x]"):
    """Lines of which each is made of aliases of the one before."""
    lines = (f"a{n}: &a{n} {link.replace('@', f'*a{n - 1}')}\n" for n in range(1, count))
    return f"a0: &a0 {first}\n" + "".join(lines)


BEYOND = {
    "aliases": (chain("[@,@,@,@,@,@,@,@,@]", 12), "limit of 50,000 values"),
    "merges": (chain("{<<: [@,@,@,@,@,@,@,@,@]}", 12, "{k: 1}"), "limit of 50,000 values"),
    "aliases of long text": (chain("[@,@,@,@,@,@,@,@,@]", 4, "x" * 5000), "or 1 MB"),
    "lists": ("title: " + "[" * 5000 + "]" * 5000, "more than 50 deep"),
    "indents": ("".join(" " * n + "a:\n" for n in range(500)), "more than 50 deep"),
    "depth by aliases": (chain("[@]", 100), "more than 50 deep"),
    "a loop": ("a: &a [*a]", "contains it"),
    "size": ("#" * 1_000_001, "larger than 1 MB"),
    "digits": ("a: " + "9" * 5000, "cannot be read as int"),
    "an escape": (r'a: "C:\UFFFFFFFF"', "backslash"),
}


@pytest.mark.parametrize("case", BEYOND)
def test_a_file_beyond_a_limit_is_refused(tmp_path, case):
    with pytest.raises(InputError, match=f"any.yaml.*{BEYOND[case][1]}"):
        read(tmp_path, BEYOND[case][0])


def test_ordinary_aliases_and_depth_are_read(tmp_path):
    found = read(tmp_path, "a: &a {k: [1]}\nb: {<<: *a, j: 2}\nc: " + "[" * 49 + "]" * 49)
    assert found["b"] == {"k": [1], "j": 2}


KINDS = ["int", "float", "bool", "str", "map", "seq", "set", "omap", "binary", "timestamp", "null", "merge"]
PIECES = [*"[]{},'\"\\#|>?%!\t\n\r\0a1é“", ": ", "- ", "  ", "&a ", "*a", "<<: ", "---\n", ".inf", "\\U"]
PIECES += [f"!!{kind} " for kind in KINDS]


@settings(max_examples=500, derandomize=True, deadline=None)
@given(st.sampled_from(["", "k: "]), st.lists(st.sampled_from(PIECES), max_size=8), st.binary(max_size=1))
def test_any_text_gives_settings_or_a_message(tmp_path_factory, head, pieces, tail):
    try:
        assert isinstance(
            read(tmp_path_factory.getbasetemp(), (head + "".join(pieces)).encode() + tail), dict
        )
    except InputError as error:
        assert "any.yaml" in str(error)
