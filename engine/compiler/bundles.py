"""The types of a kernel's `io`, `p` and `s`: named members, some of which can be assigned."""

from typing import Any

from numba.core import errors, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from engine.errors import suggest


class BundleType(types.Type):
    """A member that is a pointer reads and assigns as the number it points to."""

    def __init__(self, label: str, members: dict[str, Any]) -> None:
        self.label, self.members = label, members
        self._hash = hash(self.key)
        super().__init__(label)

    def __hash__(self) -> int:
        return self._hash

    @property
    def key(self) -> Any:
        return self.label, tuple(self.members.items())

    def member(self, builder: Any, bundle: Any, name: str) -> Any:
        """A member's IR value."""
        return builder.extract_value(bundle, list(self.members).index(name))


@register_model(BundleType)
class BundleModel(models.StructModel):
    """All members by value, so that the optimiser sees through them."""

    def __init__(self, manager: Any, bundle: BundleType) -> None:
        super().__init__(manager, bundle, list(bundle.members.items()))


@infer_getattr
class BundleAttributes(AttributeTemplate):
    """Types `bundle.name`."""

    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:
        if name not in bundle.members:
            raise errors.TypingError(f"{bundle.label} has no '{name}'. {suggest(name, bundle.members)}")
        member = bundle.members[name]
        return member.dtype if isinstance(member, types.CPointer) else member


@lower_getattr_generic(BundleType)
def _read(_context: Any, builder: Any, bundle: BundleType, value: Any, name: str) -> Any:
    member = bundle.member(builder, value, name)
    return builder.load(member) if isinstance(bundle.members[name], types.CPointer) else member


@lower_setattr_generic(BundleType)
def _assign(context: Any, builder: Any, called: Any, args: Any, name: str) -> None:
    bundle, given = called.args
    member = bundle.members[name]
    if not isinstance(member, types.CPointer):
        raise errors.TypingError(
            f"{bundle.label}.{name} cannot be assigned: only a State that is a number can"
        )
    builder.store(context.cast(builder, args[1], given, member.dtype), bundle.member(builder, args[0], name))
