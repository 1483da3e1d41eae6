"""Where the package and its other files are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
# The workflow, the configs and the paper: inside a wheel, or at the top of a checkout.
SHIPPED = PACKAGE / "template" if (PACKAGE / "template").is_dir() else PACKAGE.parent.parent
