"""What the command line hands to each section."""

from dataclasses import dataclass
from pathlib import Path

DEFAULT_CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"


class Skipped(Exception):
    """A measurement cannot be made here. The message says why."""


@dataclass(frozen=True)
class Settings:
    rows: int = 100_000
    corpus: Path = DEFAULT_CORPUS
    pyxai_python: str | None = None

    def corpus_path(self, part: str) -> Path:
        """A file or folder of the corpus. Raises `Skipped` if it is not there."""
        path = self.corpus / part
        if not path.exists():
            raise Skipped(f"there is no {part} in {self.corpus}. Name the corpus with --corpus.")
        return path
