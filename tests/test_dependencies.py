"""What the source imports is what setup.cfg declares."""

import ast
import configparser
import re
import sys
from importlib.metadata import packages_distributions

import pytest

FOLDERS = ["agents", "regulators", "scenarios", "sim"]
EXTRAS = {"app": "sim/app/", "cluster": "sim/running/workers.py"}
"""Each extra, with the only source that may import its packages."""


def normalised(name):
    return re.sub(r"[-_.]+", "-", name).lower()


@pytest.fixture
def declared(project):
    """The packages under install_requires, and under each extra that the source uses."""
    setup = configparser.ConfigParser()
    setup.read(project / "setup.cfg")
    lists = {"": setup["options"]["install_requires"]}
    lists |= {extra: setup["options.extras_require"][extra] for extra in EXTRAS}
    return {
        extra: {normalised(name) for name in re.findall(r"^[\w.-]+", text, re.MULTILINE)}
        for extra, text in lists.items()
    }


@pytest.fixture
def imported(project):
    """Each third-party package, paired with each file that imports it."""
    distributions, pairs = packages_distributions(), set()
    for file in (file for folder in FOLDERS for file in (project / folder).rglob("*.py")):
        modules = set()
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
        for module in modules - sys.stdlib_module_names - {"depositsim"}:
            names = distributions.get(module, [module])
            package = min(names, key=len)  # Its type stubs have a longer name.
            pairs.add((normalised(package), file.relative_to(project).as_posix()))
    return pairs


def test_every_package_that_the_source_imports_is_declared(declared, imported):
    def available(file):
        extras = (declared[extra] for extra, source in EXTRAS.items() if file.startswith(source))
        return declared[""].union(*extras)

    assert {
        (package, file) for package, file in imported if package not in available(file)
    } == set()


def test_every_declared_package_is_imported_but_starlettes_form_parser(declared, imported):
    unused = set().union(*declared.values()) - {package for package, _ in imported}
    assert unused == {"python-multipart"}
