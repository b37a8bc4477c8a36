"""The reference pages: their examples run, and they leave nothing public out."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import voltour
from samples import saved
from voltour._cli import COMMANDS, command, main
from voltour._cli.parser import flag_name, parameters

DOCS = Path(__file__).resolve().parents[1] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def blocks(name, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)
    assert found
    return found


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["api.md", "model.md"])
def test_python_examples(name):
    examples = doctest.DocTestParser().get_doctest(
        "".join(blocks(name, "pycon")), {}, name, name, 0
    )
    assert doctest.DocTestRunner(verbose=False).run(examples).failed == 0


def test_commands():
    for line in "".join(blocks("cli.md", "sh")).splitlines():
        with pytest.raises(SystemExit) as exit:
            main(shlex.split(line)[1:])
        assert not exit.value.code, line


def test_file_examples(tmp_path):
    instance_text, result_text = blocks("formats.md", "json")
    instance = voltour.read(saved(tmp_path, instance_text))
    for text in (result_text, *blocks("formats.md", "text")):
        assert voltour.check(instance, saved(tmp_path, text)).objective == 20
    for field in voltour.read_result(saved(tmp_path, result_text)).to_dict():
        assert f'"{field}"' in result_text


def test_every_public_name_and_flag_is_documented():
    for name in voltour.__all__:
        assert re.search(rf"\b{name}\b", page("api.md") + page("model.md")), name
    for name in COMMANDS:
        assert f"## {name}\n" in page("cli.md"), name
        for parameter in parameters(command(name)):
            flag = flag_name(parameter.name)
            assert parameter.annotation.__metadata__[0].positional or f"`{flag}" in page("cli.md")
