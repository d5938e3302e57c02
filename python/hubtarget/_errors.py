"""Exceptions, which carry the command's own messages."""


class Error(Exception):
    """Any failure of hubtarget."""


class DataError(Error):
    """The data or the config are at fault. The command exits with 1."""


class UsageError(Error, ValueError):
    """The arguments are wrong. The command exits with 2."""


class SystemFailure(Error, OSError):
    """A disk, a network or another program failed. The command exits with 3."""


class HubWarning(UserWarning):
    """Something that the command would print as a warning."""
