"""`python -m hozen`, for when the `hozen` command is not on the path."""

from hozen.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
