"""Sets in files."""

from ._formats import export, load
from ._json import save
