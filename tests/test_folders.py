import pytest

from hozen import InputError
from hozen._folders import replacing


def write(folder, **files):
    with replacing(folder) as staged:
        for name, text in files.items():
            (staged / name).write_text(text)


def visible(folder):
    return {file.name: file.read_text() for file in folder.glob("[!.]*")}


def test_only_hozens_own_unedited_files_are_replaced_or_removed(tmp_path):
    (tmp_path / "notes").write_text("mine")
    write(tmp_path, kept="1", stale="1", edited="1")
    (tmp_path / "edited").write_text("mine")
    write(tmp_path, kept="2")
    assert visible(tmp_path) == {"notes": "mine", "edited": "mine", "kept": "2"}


def test_an_edited_file_blocks_the_whole_replacement(tmp_path):
    write(tmp_path, a="1", b="1")
    (tmp_path / "b").write_text("mine")
    with pytest.raises(InputError, match="edited since"):
        write(tmp_path, a="2", b="2")
    assert visible(tmp_path) == {"a": "1", "b": "mine"}


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="a file has that name"):
        write(tmp_path / "out", a="1")
