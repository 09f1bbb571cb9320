"""The short-lived files through which a study's processes keep in touch.

Ranks that work on different state points exchange no messages, so claims, progress and the
request to stop pass through the output folder, which all of them can see.
"""

import secrets
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class MessageFolder:
    """A folder that lives as long as one command."""

    path: Path

    @classmethod
    def within(cls, output: Path) -> "MessageFolder":
        """One whose name no earlier command had."""
        return cls(output / f"messages-{secrets.token_hex(4)}.in-use")

    def create(self) -> None:
        """Start empty, whatever a killed command left. Version 0.1 hid the folder."""
        for name in ("messages-{}.in-use*", ".running-{}*"):
            for leftover in self.path.parent.glob(name.format("[0-9a-f]" * 8)):
                shutil.rmtree(leftover, ignore_errors=True)
        self.path.mkdir()

    def claim(self, point: int) -> bool:
        """Take a state point, unless another process has or the folder is closed."""
        try:
            (self.path / f"claim-{point}").touch(exist_ok=False)
        except (FileExistsError, FileNotFoundError):
            return False
        return True

    def close(self) -> None:
        """Delete the folder, which asks every worker to stop and works even on a full disk."""
        closed = self.path.with_name(f"{self.path.name}-closed")
        with suppress(OSError):  # renamed first, so that no worker can add a file meanwhile
            self.path.rename(closed)
        shutil.rmtree(closed, ignore_errors=True)

    def is_closed(self) -> bool:
        """Whether the workers should save and end."""
        return not self.path.is_dir()

    def report(self, point: int, step: int) -> None:
        """Note how far a state point has come. A note that is lost costs nothing."""
        with suppress(OSError):
            (self.path / f"step-{point}").write_text(f"{step}\n")

    def steps(self) -> dict[int, int]:
        """The last step noted for each state point."""
        steps = {}
        with suppress(OSError):
            for note in self.path.glob("step-*"):
                if (text := note.read_text()).endswith("\n"):
                    steps[int(note.name.removeprefix("step-"))] = int(text)
        return steps
