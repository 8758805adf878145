"""``python -m rtscreen`` is the ``rtscreen`` command."""

from rtscreen.cli.app import main

if __name__ == "__main__":
    main()
