"""``python -m baciq_ms`` is the ``baciq-ms`` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
