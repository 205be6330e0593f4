"""A library's templates, by name."""

from collections.abc import Callable

from ..body import Body
from ..errors import MocapError
from ..index.catalog import Catalog
from ..index.sidecar import Sidecar
from ..motion import Take
from ..search.templates import saved
from ..search.templates.query import Template
from ..search.templates.searching import Learnt, summary


class Templates:
    def __init__(
        self,
        sidecar: Sidecar,
        to_body: Callable[[Take | Body], Body],
        with_catalog: Callable[[Callable[[Catalog], Learnt]], Learnt],
    ) -> None:
        self._sidecar, self._to_body, self._with_catalog = sidecar, to_body, with_catalog

    def names(self) -> list[str]:
        return saved.names(self._sidecar)

    def load(self, name: str) -> Template:
        """With its examples, so it can be changed, or used on another library."""
        return saved.load(self._sidecar, name)

    def save(self, name: str, template: Template) -> None:
        """In place of any other of that name. One that cannot be searched with is refused."""
        self.learnt(template)
        saved.save(self._sidecar, name, template, self._to_body)

    def remove(self, name: str) -> None:
        saved.remove(self._sidecar, name)

    def learnt(self, template: Template) -> Learnt:
        """Its quantised features, and its keyframes in this library."""
        if not isinstance(template, Template):
            raise MocapError(f"This needs a Template, not a {type(template).__name__}.")

        def look(catalog: Catalog) -> Learnt:
            if not catalog.takes:
                raise MocapError(f"{self._sidecar.library} has no takes in its index. Add motion files, and index it.")
            return summary(catalog, template, self._to_body)

        return self._with_catalog(look)
