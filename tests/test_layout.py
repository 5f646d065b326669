import configparser

LAYERS = ["agents", "regulators", "scenarios", "sim"]


def test_every_package_is_installed(project):
    setup = configparser.ConfigParser()
    setup.read(project / "setup.cfg")
    found = {
        ".".join(["depositsim", *file.parent.relative_to(project).parts]).replace(".sim", "", 1)
        for layer in LAYERS
        for file in (project / layer).rglob("*.py")
    }
    assert found == set(setup["options"]["packages"].split())
