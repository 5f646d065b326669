import configparser
import re

LAYERS = ["agents", "regulators", "scenarios", "sim"]


def test_imports_run_one_way(project):
    for position, layer in enumerate(LAYERS[:-1]):
        files = list((project / layer).rglob("*.py"))
        used = {
            m
            for f in files
            for m in re.findall(r"(?:from|import) depositsim\.?(\w*)", f.read_text())
        }
        assert layer in used
        assert used <= set(LAYERS[: position + 1])


def test_every_package_is_installed(project):
    setup = configparser.ConfigParser()
    setup.read(project / "setup.cfg")
    found = {
        ".".join(["depositsim", *file.parent.relative_to(project).parts]).replace(".sim", "", 1)
        for layer in LAYERS
        for file in (project / layer).rglob("*.py")
    }
    assert found == set(setup["options"]["packages"].split())
