"""``python -m wenet`` is the ``wenet`` command."""

from wenet.cli import main

if __name__ == "__main__":
    main(prog_name="wenet")
