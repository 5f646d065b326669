"""Parts: the interchangeable rules that a scenario picks by ``kind``."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

from depositsim.core.errors import suggest
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.state import is_built_in

if TYPE_CHECKING:
    from depositsim.agents.bank.profile import Profile

T = TypeVar("T")


class Registry(Generic[T]):
    """Classes by name, so that a stored scenario can name code without holding or importing any."""

    def __init__(self) -> None:
        self.classes: dict[str, type[T]] = {}

    def add(self, name: str, cls: type[T]) -> None:
        """Register a class. A user's class may be redefined, as in a notebook; ours may not."""
        known = self.classes.get(name)
        if known is not None and is_built_in(known) and not is_built_in(cls):
            raise TypeError(f"{name!r} is taken by depositsim's {known.__name__}; pick another.")
        self.classes[name] = cls

    def find(self, name: object) -> type[T]:
        """Return the class with this name."""
        if not isinstance(name, str) or name not in self.classes:
            raise ValueError(
                f"{name!r} is not known. {suggest(str(name), self.classes)} "
                "A class of your own must be defined before it is named: on the command line, "
                "give its Python file with --code."
            )
        return self.classes[name]


class Part(Parameters):
    """A rule for one role in the world.

    A direct subclass, such as ``Assessment``, is a role. Its own subclasses are the kinds that can
    fill it. Each is known by its ``kind``, or by its class name if it sets none.
    """

    kind: ClassVar[str]
    kinds: ClassVar[Registry[Any]]
    kinds_share_keys: ClassVar[bool] = True
    """Whether the role's own keys still hold when another kind fills it."""
    takes_cohorts: ClassVar[bool] = False
    """Set this in your own part if its code accepts arrays with a row for each bank."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        if Part in cls.__bases__:
            cls.kinds = Registry()
        else:
            cls.kind = vars(cls).get("kind", cls.__name__)
            cls.kinds.add(cls.kind, cls)

    def reads(self) -> Sequence[str]:
        """Return the columns of the bank table that this rule depends on, as it is set.

        A run warns if the table lacks one.
        """
        return ()

    def check(self, banks: "Sequence[Profile]") -> None:
        """Raise ``ValueError``, with the reason and the cure, if the banks do not suit this."""

    @classmethod
    def pick(cls, settings: Any) -> Self:
        """Return the part of this role that a table of settings describes."""
        if isinstance(settings, cls):
            return settings
        choices = ", ".join(cls.kinds.classes)
        if not isinstance(settings, Mapping):
            raise ValueError(
                f"this takes an instance of {cls.__name__}, or a table whose 'kind' is one of: "
                f"{choices}."
            )
        if "kind" not in settings:
            raise key_error("kind", f"this key is required. Choose from: {choices}.")
        kind = settings["kind"]
        try:
            chosen = kind if isinstance(kind, type) else cls.kinds.find(kind)
        except ValueError as error:
            raise key_error("kind", str(error)) from None
        if not issubclass(chosen, cls) or chosen.__abstractmethods__:
            raise key_error("kind", f"{chosen.__name__} is not a complete {cls.__name__}.")
        return chosen.model_validate({k: v for k, v in settings.items() if k != "kind"})
