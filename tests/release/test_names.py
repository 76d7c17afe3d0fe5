"""A program that calls the release's functions and classes still runs."""

import importlib

import pytest
from release import objects, surface
from release.growth import recorded

import wenet

NAMES = recorded("names.json")


@pytest.fixture(scope="module")
def specimens():
    return objects.specimens()


def broken_calls(old, new):
    """List why a call that the ``old`` parameters took could fail, or mean something else."""
    old, new = ([[*text.split(" ", 2), None][:3] for text in each] for each in (old, new))
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    faults = []
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            faults += [f"*{name} is gone"] * all(other[1] != kind for other in new)
        elif name not in now:
            faults.append(f"{name} is gone")
        elif now[name][1] not in (kind, "POSITIONAL_OR_KEYWORD"):
            faults.append(f"{name} is now {now[name][1]}")
        elif kind != "KEYWORD_ONLY" and now[name][0] != place:
            faults.append(f"{name} has moved")
        elif default is not None and now[name][2] != default:
            faults.append(f"the default of {name} was {default}, and is {now[name][2]}")
    known = {name for name, _, _ in old}
    added = [n for n, kind, default in new if default is None and not kind.startswith("VAR")]
    return faults + [f"{name} is new, and required" for name in added if name not in known]


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a=0, b=1, c=2, d=3, **more: 0, False),
        (lambda a, b=2, *, c=2: 0, True),
        (lambda a, d=3, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
        (lambda a, b=1: 0, True),
    ],
)
def test_a_signature_may_only_grow(changed, broken):
    old = surface.parameters(lambda a, b=1, *, c=2: 0)
    assert bool(broken_calls(old, surface.parameters(changed))) == broken


@pytest.mark.parametrize("path", NAMES)
def test_a_public_name_takes_the_same_calls(path, specimens):
    module, name = path.split(":")
    assert name in importlib.import_module(module).__all__
    old, value = NAMES[path], surface.find(path)
    if "parameters" in old:
        assert not broken_calls(old["parameters"], surface.parameters(value))
    for base in old.get("bases", ()):
        assert issubclass(value, surface.find(base))
    for method, parameters in old.get("methods", {}).items():
        assert not broken_calls(parameters, surface.parameters(getattr(value, method))), method
    for attribute in old.get("attributes", []) + old.get("operators", []):
        assert hasattr(value, attribute) or hasattr(specimens.get(value), attribute), attribute


def test_registered_names_give_the_same_classes():
    for kind, classes in recorded("registered.json").items():
        for name, path in classes.items():
            assert wenet.registry.get(kind, name) is surface.find(path)


def test_the_interface_is_still_version_1():
    assert surface.find("wenet.hookspecs:INTERFACE_VERSION") == 1
