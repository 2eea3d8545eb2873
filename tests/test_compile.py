import subprocess
import sys

EQUATION = """
from ecolib._compile import kernel

@kernel
def rate(x):
    return {factor} * x
"""
LOOP = """
from ecolib._compile import compiled
from equation import rate

@compiled
def run(x):
    return rate(x)

print(run(1.0))
"""


def test_the_cache_notices_an_edit_to_an_equation_in_another_file(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP, encoding="utf-8")
    for factor in (2, 30):
        (tmp_path / "equation.py").write_text(EQUATION.format(factor=factor), encoding="utf-8")
        printed = subprocess.check_output([sys.executable, str(tmp_path / "loop.py")])
        assert float(printed) == factor
