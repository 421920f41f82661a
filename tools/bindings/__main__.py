"""Run as `python -m bindings` from tools/."""

from . import outputs
from .header import ROOT

for name, text in outputs.render().items():
    (ROOT / name).write_text(text)
