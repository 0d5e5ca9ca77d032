"""Results that are kept on disk as they come."""

import json
from pathlib import Path
from typing import Any


class Journal(dict[str, Any]):
    """A dict that adds each entry to a file, as a line of JSON."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        self._path = path
        # A line that was cut short has no line end.
        whole = path.read_bytes().rpartition(b"\n")
        with path.open("r+b") as file:
            file.truncate(len(whole[0] + whole[1]))
        super().__init__(map(json.loads, whole[0].splitlines()))

    def __setitem__(self, key: str, value: Any) -> None:
        with self._path.open("a") as file:
            print(json.dumps([key, value]), file=file)
        super().__setitem__(key, value)
