"""The course, and the students' version of it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

COURSE = Path(__file__).parents[1] / "notebooks"
LESSONS = sorted(COURSE.glob("[!.]*.ipynb"))
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda file: file.stem)


def write_handouts(folder, course=COURSE):
    # -S hides every installed package, as `make handouts` may run before there are any.
    command = [sys.executable, "-S", course / "handouts.py", folder]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def text_of(file):
    return "\n".join(cell.source for cell in nbformat.read(file, as_version=4).cells)


@pytest.fixture(scope="module")
def handouts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course") / "build" / "handouts"
    done = write_handouts(folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def small_course(tmp_path):
    course = tmp_path / "course"
    course.mkdir()
    for file in (COURSE / "handouts.py", LESSONS[0]):
        shutil.copy(file, course)
    return course


def test_the_lessons_are_numbered_in_order_and_listed():
    listed = re.findall(r"\]\(([\w-]+\.ipynb)\)", (COURSE / "README.md").read_text("utf-8"))
    assert listed == [lesson.name for lesson in LESSONS]
    for number, lesson in enumerate(LESSONS, 1):
        assert lesson.name.startswith(f"{number:02}-")
        assert text_of(lesson).startswith(f"# {number}. ")


@each_lesson
def test_every_exercise_has_an_answer(lesson):
    exercises, answers = text_of(lesson).split("## Exercises")[1].split("## Answers")
    asked = re.findall(r"^(\d+)\. ", exercises, re.MULTILINE)
    assert asked
    assert re.findall(r"^\*\*(\d+)\.\*\*", answers, re.MULTILINE) == asked


@each_lesson
def test_no_text_or_code_of_an_answer_is_in_the_handout(lesson, handouts):
    taught, answers = text_of(lesson).split("## Answers")
    only_in_answers = [line for line in answers.splitlines() if line not in taught]
    assert only_in_answers
    handout = text_of(handouts / lesson.name)
    assert not [line for line in ["## Answers", *only_in_answers] if line in handout]


@each_lesson
def test_the_handout_keeps_the_lesson_and_its_exercises(lesson, handouts):
    taught = text_of(lesson).split("## Answers")[0]
    handout = text_of(handouts / lesson.name)
    assert "## Exercises" in handout
    assert all(line in handout for line in taught.splitlines() if not set(line) & set("[]"))
    assert "../" not in handout


@each_lesson
def test_the_handout_is_a_valid_notebook_with_no_outputs_and_room_to_work(lesson, handouts):
    notebook = nbformat.read(handouts / lesson.name, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.outputs == [] and cell.execution_count is None for cell in code)
    assert (notebook.cells[-1].cell_type, notebook.cells[-1].source) == ("code", "")


def test_a_link_to_the_manual_keeps_its_words(handouts):
    assert "Read\nValidation before you rely" in text_of(handouts / "10-todays-banks.ipynb")


def test_a_lesson_with_no_answers_heading_is_refused_and_nothing_is_written(small_course, tmp_path):
    text = LESSONS[0].read_text("utf-8").replace("## Answers", "## Solutions")
    (small_course / "99-extra.ipynb").write_text(text, "utf-8")
    done = write_handouts(tmp_path / "out", small_course)
    assert done.returncode == 1
    assert done.stderr.startswith('99-extra.ipynb: it has no "## Answers" heading')
    assert not (tmp_path / "out").exists()


def test_handouts_never_replace_the_lessons(small_course):
    assert "would replace the lessons" in write_handouts(small_course, small_course).stderr
    assert (small_course / LESSONS[0].name).read_bytes() == LESSONS[0].read_bytes()
