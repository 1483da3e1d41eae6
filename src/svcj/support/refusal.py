"""A fault of the input, as opposed to one of the code."""


class Refusal(ValueError):
    """`suspects` names the settings that take part, so that a caller can blame those it changed."""

    def __init__(self, message: str, *suspects: str) -> None:
        super().__init__(message)
        self.suspects = suspects
