"""What `underfive init` copies and promises."""

from underfive.cli.workflow import init_command
from underfive.resources import NOTEBOOKS


def test_the_notebooks_are_copied_and_a_users_changes_are_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    init_command(notebooks=True)
    ours = {path.name: path.read_bytes() for path in NOTEBOOKS.glob("*.ipynb")}
    assert ours and {path.name: path.read_bytes() for path in (tmp_path / "notebooks").iterdir()} == ours
    assert "kept" not in capsys.readouterr().out

    changed = tmp_path / "notebooks" / min(ours)
    changed.write_text("my work")
    init_command(notebooks=True)
    assert changed.read_text() == "my work" and changed.name in capsys.readouterr().out
    init_command(notebooks=True, force=True)
    assert changed.read_bytes() == ours[changed.name]
