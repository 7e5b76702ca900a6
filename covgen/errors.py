"""The errors and warnings that covgen shows to its users."""


class CovgenError(Exception):
    """A failure with a message for the user. The command line exits with status 1."""


class InputError(CovgenError):
    """Bad input, or a request that covgen refuses. The message names the file, the place and the cause; status 2."""


class CovgenWarning(UserWarning):
    """Something the user should know about a result that is still delivered."""
