"""Warnings that name the option which mends them.

The library finds a problem, but does not know how its user sets an option: as a Python argument, as
a flag, in a network file or in a dialog of GRC. So a `Notice` keeps the option apart from the
words, and each front end has a `Spelling` for it. None of them needs to read the words.
"""

from collections.abc import Callable
from typing import Any

# From an option's Python name, and the value to give it or None, to what the user would type.
Spelling = Callable[[str, object], str]


def in_python(option: str, value: object) -> str:
    return option if value is None else f"{option}={value!r}"


class Notice(str):
    """A warning. As a string it is the whole text, with its option spelled for Python.

    Attributes:
        code: A fixed name for the kind of problem, such as "common-delay".
        finding: What was found. It may quote the user, and is never taken for a template.
        remedy: What to do about it, with `{}` in the place of the option; or empty.
        option: Its Python name; or several with spaces between them, one for each `{}`.
        value: What to set it to, if one value mends the problem.

    Example:
        >>> from gnuradio.vtfar.support.notices import Notice
        >>> notice = Notice("late", "packets come out late", "give {}", "remove_delay", True)
        >>> print(notice)
        packets come out late; give remove_delay=True
        >>> notice.spelled(lambda option, value: "--" + option.replace("_", "-"))
        'packets come out late; give --remove-delay'
    """

    code: str
    finding: str
    remedy: str
    option: str
    value: object

    def __new__(
        cls, code: str, finding: str, remedy: str = "", option: str = "", value: object = None
    ) -> "Notice":
        self = super().__new__(cls, _joined(finding, remedy, option, value, in_python))
        vars(self).update(code=code, finding=finding, remedy=remedy, option=option, value=value)
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.code, self.finding, self.remedy, self.option, self.value

    def spelled(self, spelling: Spelling) -> str:
        """The whole text, for a user who sets options in this way."""
        return _joined(self.finding, self.remedy, self.option, self.value, spelling)


def code_of(text: str) -> str:
    """Empty for a plain warning, which no front end treats in a way of its own."""
    return text.code if isinstance(text, Notice) else ""


def _joined(finding: str, remedy: str, option: str, value: object, spelling: Spelling) -> str:
    """A remedy that begins with a capital is a sentence of its own."""
    joint = ". " if remedy[:1].isupper() else "; "
    spelled = (spelling(name, value) for name in option.split())
    return finding + joint + remedy.format(*spelled) if remedy else finding
