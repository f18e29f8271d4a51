"""The package's exceptions."""


class Error(Exception):
    """The base of Cleave's errors."""


class OptionError(Error, ValueError):
    """An option is out of range, or does not combine with another."""


class GraphError(Error, ValueError):
    """The graph, its weights or its file are malformed."""


class InfeasibleError(Error):
    """No result that meets the constraints was found."""
