"""Every public name has a docstring that names its parameters, and an example that runs."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest

import svcj
from svcj import parts


def documented():
    """Each public function and class, and the public methods of svcj's own classes."""
    public = {name: getattr(home, name) for home in (svcj, parts) for name in home.__all__}
    for name, thing in public.items():
        yield pytest.param(thing, id=name)
        for member, method in vars(thing).items():
            if inspect.isfunction(method) and not member.startswith("_") and name in svcj.__all__:
                yield pytest.param(method, id=f"{name}.{member}")


each_public = pytest.mark.parametrize("thing", list(documented()))


def section(thing, title):
    """The text of a section of a NumPy-style docstring, or "" if there is none."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(title, "")


def signature(thing):
    is_warning = inspect.isclass(thing) and issubclass(thing, Warning)
    return inspect.Signature() if is_warning else inspect.signature(thing)


@each_public
def test_the_example_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = {"svcj": svcj, "np": np}
    example = doctest.DocTestParser().get_doctest(
        section(thing, "Examples"), names, thing.__qualname__, None, None
    )
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, tried = runner.run(example, out=report.append)
    plt.close("all")
    assert tried > 0
    assert not failed, "".join(report)


@each_public
def test_each_parameter_and_the_result_are_described(thing):
    # An entry is a line of names, such as "y_min, y_max : float", and an indented description.
    entries = re.findall(r"^([\w*, ]+?)(?: :.*)?\n +\S", section(thing, "Parameters"), re.MULTILINE)
    described = {name.strip(" *") for entry in entries for name in entry.split(",")}
    assert described == signature(thing).parameters.keys() - {"self"}
    if inspect.isfunction(thing) and signature(thing).return_annotation not in (None, "None"):
        assert section(thing, "Returns")


@each_public
def test_the_signature_prints_briefly(thing):
    """Without `from __future__ import annotations`, ArrayLike alone prints as 400 characters."""
    for parameter in signature(thing).parameters.values():
        assert len(str(parameter)) < 150
        assert "numpy." not in str(parameter)
