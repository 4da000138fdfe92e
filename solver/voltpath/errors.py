"""The errors and warnings that Voltpath raises on purpose."""


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the place and the remedy."""


class CheckError(ValueError):
    """A solution breaks a rule of the model. The message names the first rule broken."""


class InputWarning(UserWarning):
    """An input is usable, but probably not what its author meant."""
