from dataclasses import dataclass, field


@dataclass(slots=True)
class Outcome:
    """Of a stretch of work in which one failure does not stop the rest."""

    done: int = 0
    failures: list[str] = field(default_factory=list)
    halted: bool = False  # by something that would have failed all the rest too

    @property
    def tried(self) -> int:
        return self.done + len(self.failures)
