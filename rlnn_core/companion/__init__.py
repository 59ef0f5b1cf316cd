"""The book around the library. A notebook imports from here all that it needs to show and keep its results."""

import lazy_loader

# The stub beside this file lists the names. Each is imported when first used, so that a start is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
