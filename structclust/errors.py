"""The failures that structclust expects. Each message names the cause and the cure."""


class StructclustError(Exception):
    """An expected failure. The command prints it without a traceback and exits with `exit_status`."""

    exit_status = 1


class InputError(StructclustError, ValueError):
    """Bad input or wrong usage."""

    exit_status = 2


class BudgetError(InputError):
    """A step would hold more in one process than the driver budget allows."""


class StructclustWarning(UserWarning):
    """The call went through, but its result is likely not what was meant."""
