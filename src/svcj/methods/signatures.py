"""Which of the two interfaces a function has, and which of its arguments are parameters.

A function and a file that has not been run are judged by this one rule, from their signatures.
"""

from inspect import Parameter, Signature

# How many arguments we pass to each of the two functions. Any more are parameters.
ARGUMENTS = {"solve": 3, "price": 5}
_LAST = {"solve": "grid", "price": "level"}

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_BY_NAME = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


def _positional(signature: Signature) -> list[Parameter]:
    return [one for one in signature.parameters.values() if one.kind in _POSITIONAL]


def has_usual_names(signature: Signature, interface: str) -> bool:
    """Whether the last argument that we pass is called as the manual calls it."""
    passed = _positional(signature)[: ARGUMENTS[interface]]
    return bool(passed) and passed[-1].name == _LAST[interface]


def interface_of(signature: Signature, name: str) -> str:
    """ "solve" or "price", for a function of this name."""
    for interface in ARGUMENTS:
        if has_usual_names(signature, interface):
            return interface
    required = sum(one.default is one.empty for one in _positional(signature))
    if required > ARGUMENTS["solve"] or name == "price":
        return "price"
    return "solve" if required == ARGUMENTS["solve"] or name == "solve" else "price"


def defaults(signature: Signature, interface: str) -> dict[str, object]:
    """The further arguments that have a default, and so are parameters, with those defaults."""
    passed = _positional(signature)[: ARGUMENTS[interface]]
    return {
        one.name: one.default
        for one in signature.parameters.values()
        if one.kind in _BY_NAME and one.default is not one.empty and one not in passed
    }
