"""Work out the manual's figures: python benchmarks/validate.py DATA [PART ...] [--trial]

Each part rewrites its own section of docs/figures.md as soon as it ends, so one that fails loses no
other. The README's headline figures are then copied from that page. DATA is the folder of public
files that docs/validation.md describes.
"""

import argparse
import re
import sys
import time
import traceback
from pathlib import Path

from figures import bank_years, fund, history, levers, papers, teaching
from figures.job import IN_SHORT, Job

from depositsim.core.release import MODEL

ROOT = Path(__file__).parents[1]
PARTS = {
    "three-years": history.three_years,
    "refits": history.refits,
    "bank-years": bank_years.bank_years,
    "decades": history.over_decades,
    "episodes": history.episodes,
    "early-warning": history.early_warning,
    "fund-2008": fund.crisis_of_2008,
    "fund-history": fund.since_1989,
    "outlook": fund.outlook,
    "fund-size": fund.size,
    "inputs": fund.inputs,
    "levers": levers.levers,
    "who-pays": levers.who_pays,
    "moral-hazard": teaching.moral_hazard,
    "unrated": teaching.unrated,
    "papers": papers.replication,
    "companions": papers.companions,
}
HEADLINES = ("three-years", "fund-2008", "outlook", "papers")
"""The parts whose summary the README repeats."""
TRIAL = " **This is a trial on a few paths, so its figures mean nothing.**"
PREFACE = """\
# Measured figures

<!-- Written by `make validate`. Change benchmarks/figures/, not this page. -->

This page holds the simulated results that the manual relies on. [Validation](validation.md) says
what they mean, and how to work them out again. Unless a section says otherwise, the scenario is
`us-banks` and the seed is 0. Brackets hold a 95% interval for the error of simulation, which leaves
out any error in the model. A 90% range holds nine tenths of the simulated paths.
"""
_SECTION = re.compile(r"^<!-- part: (\S+) -->\n\n(.*?)\n*(?=^<!-- part: |\Z)", re.M | re.S)
_HEADLINES = re.compile(r"(?<=<!-- Copied by `make validate`\. -->\n).*?(?=<!-- End\. -->)", re.S)


def section(name, part, job):
    """Return a part's section, under the first line of its docstring."""
    title = part.__doc__.splitlines()[0].rstrip(".")
    stamp = f"*Made by model {MODEL}, in the part `{name}`.*"
    if job.trial:
        stamp += TRIAL
    return "\n\n".join([f"## {title}", *part(job), stamp]).replace("$", r"\$")


def sections_of(page):
    return dict(_SECTION.findall(page.read_text("utf-8"))) if page.exists() else {}


def with_headlines(readme, sections):
    """Return the README's text, with the summaries that these sections now give."""
    lines = ""
    for text in filter(None, map(sections.get, HEADLINES)):
        summary = text.partition(IN_SHORT)[2].partition("\n")[0]
        lines += f"- {summary}{TRIAL * (TRIAL in text)}\n"
    return _HEADLINES.sub(lambda _: f"\n{lines}\n", readme)


def rewrite(root, parts, names, job):
    """Work out the named parts in turn, and return the names of those that failed."""
    page, readme, failed = root / "docs/figures.md", root / "README.md", []
    for name in names:
        started = time.monotonic()
        try:
            text = section(name, parts[name], job)
        except Exception:
            traceback.print_exc()
            failed.append(name)
            continue
        sections = sections_of(page) | {name: text}
        blocks = (f"<!-- part: {n} -->\n\n{sections[n]}\n" for n in parts if n in sections)
        page.write_text("\n".join([PREFACE, *blocks]), "utf-8")
        readme.write_text(with_headlines(readme.read_text("utf-8"), sections), "utf-8")
        print(f"{name}: {time.monotonic() - started:.0f} s", flush=True)
    return failed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--trial", action="store_true", help="few paths, on one worker")
    asked = parser.parse_intermixed_args()
    if not asked.data.is_dir():
        parser.error(f"DATA: there is no folder {asked.data}")
    if unknown := [name for name in asked.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]}. Choose from {', '.join(PARTS)}")
    job = Job(asked.data, ROOT / "docs", asked.trial)
    if failed := rewrite(ROOT, PARTS, asked.parts or PARTS, job):
        sys.exit(f"These parts failed, and their sections are as they were: {' '.join(failed)}")
