"""Write the lessons without their answers, for students: python notebooks/handouts.py FOLDER"""

import argparse
import json
import re
import sys
from pathlib import Path

COURSE = Path(__file__).resolve().parent
ANSWERS = re.compile(r"^## Answers[ \t]*$", re.MULTILINE)
# Handouts travel without the manual, so a link that leaves their folder would be dead.
MANUAL_LINK = re.compile(r"\[([^\[\]]+)\]\(\.\./[^)]*\)")


def before_answers(cells):
    """Return the cells up to the heading of the answers, which may be in the middle of one."""
    for index, cell in enumerate(cells):
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown" and (heading := ANSWERS.search(text)):
            exercises = text[: heading.start()].rstrip()
            return cells[:index] + ([cell | {"source": exercises}] if exercises else [])
    raise ValueError('it has no "## Answers" heading, so its answers cannot be removed')


def for_students(cell):
    """Return a cell with no outputs, and with its links to the manual as plain text."""
    if cell["cell_type"] == "code":
        return cell | {"outputs": [], "execution_count": None}
    return cell | {"source": MANUAL_LINK.sub(r"\1", "".join(cell["source"]))}


def handout(lesson):
    """Return the students' version of a notebook, which ends with an empty cell to work in."""
    empty = {"cell_type": "code", "id": "your-work", "metadata": {}, "source": ""}
    cells = [*before_answers(lesson["cells"]), empty]
    return lesson | {"cells": [for_students(cell) for cell in cells]}


def write_handouts(folder, course=COURSE):
    """Write a handout for every lesson, or none if any lesson is refused."""
    if folder.resolve() == course.resolve():
        raise ValueError(f"{folder}: the handouts would replace the lessons. Give another folder.")
    handouts = {}
    for file in sorted(course.glob("[!.]*.ipynb")):
        try:
            handouts[folder / file.name] = handout(json.loads(file.read_text("utf-8")))
        except ValueError as error:
            raise ValueError(f"{file.name}: {error}.") from None
    folder.mkdir(parents=True, exist_ok=True)
    for file, notebook in handouts.items():
        file.write_text(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n", "utf-8")
    return list(handouts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write; earlier handouts are replaced")
    folder = parser.parse_args().folder
    try:
        print(f"Wrote {len(write_handouts(folder))} handouts to {folder}.")
    except (ValueError, OSError) as error:
        sys.exit(str(error))
