"""A library's templates, by name."""

from ..errors import MocapError
from ..library_reader import LibraryReader
from ..queries import KINDS
from ..queries.template import saved
from ..queries.template.query import Template
from ..queries.template.searching import Learnt, summary


class Templates:
    """A library's saved motion templates, by name."""

    def __init__(self, library: LibraryReader) -> None:
        self._library = library

    def names(self) -> list[str]:
        return saved.names(self._library.sidecar)

    def load(self, name: str) -> Template:
        """Load a template with its examples, so that it can be changed or used on another library."""
        return saved.load(KINDS, self._library.sidecar, name)

    def save(self, name: str, template: Template) -> None:
        """Save a template, replacing any other of that name. One that cannot be searched with is refused."""
        learnt_in(self._library, template)
        saved.save(KINDS, self._library.sidecar, name, template, self._library.to_body)

    def remove(self, name: str) -> None:
        saved.remove(self._library.sidecar, name)


def learnt_in(library: LibraryReader, template: Template) -> Learnt:
    """Learn a template in this library, and return its quantised features and its keyframes."""
    if not isinstance(template, Template):
        raise MocapError(f"This needs a Template, not a {type(template).__name__}.")
    return library.with_takes(lambda snapshot: summary(library.context(snapshot), template))
