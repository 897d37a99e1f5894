"""``python -m episim`` is the ``episim`` command."""

from episim.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
