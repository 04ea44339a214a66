import re
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from fmb_app.state.reading import read_link
from fmb_app.views import PAGES

TEACHING = (Path(__file__).resolve().parents[1] / "docs" / "teaching.md").read_text("utf-8")
HOMEWORK = TEACHING.partition("## Homework")[2].partition("\n## ")[0]
START = re.search(r"```python\n(.*?)```", HOMEWORK, re.S)[1]
EXERCISES = [
    each.groupdict()
    for each in re.finditer(
        r"\*\*\d\. (?P<title>.*?)\*\* `(?P<link>.*?)`(?P<question>.*?)<details>.*?"
        r"```python\n(?P<code>.*?)```(?P<answer>.*?)</details>",
        HOMEWORK,
        re.S,
    )
]


def decimals(text):
    return re.findall(r"\d+\.\d+", text)


def test_every_exercise_is_checked():
    assert 6 <= len(EXERCISES) == HOMEWORK.count("<details>")


@pytest.mark.parametrize("exercise", EXERCISES, ids=lambda each: each["title"])
def test_the_answer_gives_the_numbers_that_its_code_prints(exercise, capsys):
    exec(START + exercise["code"], {})
    printed = map(float, capsys.readouterr().out.split())
    given = decimals(exercise["question"])
    stated = [each for each in decimals(exercise["answer"]) if each not in given]
    for text, value in zip(stated, printed, strict=True):
        assert f"{value:.{len(text.partition('.')[2])}f}" == text, value


@pytest.mark.parametrize("exercise", EXERCISES, ids=lambda each: each["title"])
def test_the_link_opens_as_it_is_written(exercise):
    path, _, query = exercise["link"].partition("?")
    page = next(each for each in PAGES if each.name == (path or "curves"))
    view = read_link(dict(parse_qsl(query)), page, PAGES)
    assert not view.ignored and not view.notices
