"""A case whose dilemma needs no luck, and a later model to open its games under."""

import json
import re
import time
from contextlib import contextmanager

import pytest
from starlette.testclient import TestClient

import depositsim as ds
from depositsim.app.site import game_files
from depositsim.app.site.classroom import Classroom
from depositsim.app.site.register import Register
from depositsim.app.site.workers import Workers
from depositsim.core import release
from depositsim.game import debrief, saved
from depositsim.game.game import contents
from depositsim.regulators.assessment.aggregate import FlatAssessment

# Bank A is far under water, B is weak, and C and D are sound. The fund cannot pay for A.
BANKS = ", ".join(
    f'{{ id = "{id}", name = "<i>{id}</i>", assets = "$1bn", equity = "{equity}m", '
    f'deposits = "{1000 - equity}m", insured_deposits = "$700m" }}'
    for id, equity in zip("ABCD", (-300, 20, 200, 250), strict=True)
)
SMALL = f"""extends = "case-2008"
years = 2
paths = 20
block_size = 20
script = [{{ year = 1, until = 2, regime = "calm" }}]
risk_choice.kind = "fixed"
case = {{ title = "<b>Small</b>", sensible = [{{ year = 2, premium = "30bp" }}] }}
population = {{ kind = "listed", banks = [{BANKS}] }}
"""


def played(case, player="", years=None, **levers):
    game = ds.Game(case, player=player)
    while game.year < (game.years if years is None else years):
        game.play(**levers)
    return game


def as_bytes(game):
    return saved.written(contents(game))


def edited(*keys, to):
    def edit(data):
        place = document = json.loads(data)
        for key in keys[:-1]:
            place = place[key]
        place[keys[-1]] = to
        return json.dumps(document).encode()

    return edit


@contextmanager
def later_model(is_numbered=True, removes_a_kind=False):
    """Premiums raise 1% more, and nothing is remembered from before."""
    due = FlatAssessment.premium_due
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(FlatAssessment, "premium_due", lambda self, fund: 1.01 * due(self, fund))
        patch.setattr(debrief, "_known", {})
        patch.setattr(game_files, "_games", {})
        if is_numbered:
            patch.setattr(release, "MODEL", release.MODEL + 1)
        if removes_a_kind:
            patch.delitem(FlatAssessment.kinds.classes, "flat")
        yield


@contextmanager
def class_site(folder, cases=()):
    """Gives a way to ask a class's site for pages, in this process, as anybody in its register."""
    register, workers = Register(folder), Workers(0)
    with TestClient(Classroom(register, dict(cases), workers).app) as client:

        def ask(who, address="", **form):
            now = register.now
            everybody = (*now.gone, *now.students)
            cookies = {each.name: f"{now.cookie}={each.token}" for each in everybody}
            cookie = cookies.get(who, f"{now.cookie}-key={now.lecturers_key}")
            options = {"headers": {"cookie": cookie}, "follow_redirects": False}
            return client.request("POST" if form else "GET", f"/{address}", data=form, **options)

        ask.client = client
        yield ask
    workers.close()


def settled(get):
    """Return a page's text, once it no longer waits for a debrief."""
    while "Playing other policies" in (text := get().raise_for_status().text):
        time.sleep(0.1)
    return text


def turn_in(page):
    return re.search(r'name="turn" value="([^"]+)"', page)[1]
