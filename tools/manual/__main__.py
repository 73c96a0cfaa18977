"""Renew every generated region of the manual, and the worked examples' pictures."""

import sys

from problems.core.files import write_atomically
from tools.manual import DOCS, ROOT, ManualError
from tools.manual.regions import renewed


def main() -> None:
    for page in sorted(DOCS.rglob("*.md")):
        try:
            files = renewed(page)
        except ManualError as error:
            sys.exit(f"{page.relative_to(ROOT)}: {error}")
        for path, content in files.items():
            if not path.exists() or path.read_bytes() != content:
                write_atomically(path, content)
                print(f"Renewed {path.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
