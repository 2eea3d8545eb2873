from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"


@pytest.fixture(scope="session")
def corpus():
    """Other people's model files and their programs' results, which cannot be bundled."""
    if not CORPUS.is_dir():
        pytest.skip("needs the corpus of third-party files in ../shared/corpus")
    return CORPUS
