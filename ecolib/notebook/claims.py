"""Check a statement from a source where the reader meets it, and show the verdict."""

import html
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

from ecolib.errors import InputError, check_name, check_number
from ecolib.notebook._compare import Comparison, compare_formulae, compare_numbers

SOURCES = {
    "ecosim2": "Walters, Pauly, Christensen & Kitchell (2000). Representing density dependent "
    "consequences of life history strategies in aquatic ecosystems: EcoSim II. Ecosystems 3:70-83.",
    "cultivation": "Walters & Kitchell (2001). Cultivation/depensation effects on juvenile "
    "survival and recruitment: implications for the theory of fishing. "
    "Can. J. Fish. Aquat. Sci. 58:39-50.",
    "bout": "Christensen & Walters. Bout feeding. In: Ecosystem Modelling with EwE.",
    "detection": "Shelton & Healey (1999). Should depensation be dismissed as a possible "
    "explanation for the lack of recovery of the northern cod (Gadus morhua) stock? "
    "Can. J. Fish. Aquat. Sci. 56:1521-1524.",
    "songs": "Nisbet, Stewart-Oaten & Murdoch (1990). Bight-wide effects on fish: compensation. "
    "Marine Review Committee, Technical Report M to the California Coastal Commission.",
    "new": "Results of our own. Each is checked against a stated expectation or a second route.",
}
# In the order of the report: disagreements first.
VERDICT_COLORS = {
    "differs": "#B84A00",
    "unavailable": "#6B6B6B",
    "pattern": "#0072B2",
    "reproduced": "#007A58",
}
METADATA_KEY = "ecolib_claim"


class ClaimError(AssertionError):
    """A computation did not reach the verdict that the notebook expects."""


@dataclass(frozen=True)
class Claim:
    """One checked statement. `failure` says why it stopped its notebook, if it did."""

    id: str
    source: str
    statement: str
    published: str
    computed: str
    verdict: str
    note: str = ""
    failure: str = ""

    def _output(self) -> tuple[dict[str, str], dict[str, Any]]:
        if self.verdict == "unavailable":
            evidence = f"Missing: {self.published}. Instead: {self.computed}."
        else:
            ours = self.source == "new"
            evidence = (
                f"{'Expected' if ours else 'Published'}: {self.published}. "
                f"Computed: {self.computed}. {self.note}"
            ).strip()
        color = VERDICT_COLORS[self.verdict]
        line = (
            f'<div style="border-left:4px solid {color};padding:.2em .7em;margin:.2em 0">'
            f'<b style="color:{color}">{self.verdict}</b> {html.escape(self.statement)} '
            f'<small style="opacity:.75">[{html.escape(self.id)}]<br>{html.escape(evidence)}'
            "</small></div>"
        )
        text = f"{self.verdict} [{self.id}] {self.statement} {evidence}"
        return {"text/html": line, "text/plain": text}, {METADATA_KEY: asdict(self)}


class Claims:
    """The claims of one notebook. `source` is the default for each of them.

    Every method takes an id, unique in the compendium, and the statement in a sentence. The
    computation decides the verdict, and ClaimError is raised unless it is the expected one.
    To expect a disagreement pass `expect="differs"` and explain it in `because=`.
    """

    def __init__(self, source: str) -> None:
        self._source = check_name("Claims", source, SOURCES, kind="source")
        self._made: dict[str, Claim] = {}

    def number(
        self,
        id: str,
        statement: str,
        *,
        published: Any,
        computed: Any,
        why: str,
        rtol: float | None = None,
        atol: float | None = None,
        expect: str = "reproduced",
        because: str | None = None,
        corrected: Any = None,
        source: str | None = None,
    ) -> None:
        """Check that |computed - published| <= atol + rtol |published|, entry by entry.

        `why` justifies the tolerance. Where the source is wrong, `corrected` is the value that
        `computed` must match instead, so that the claim still notices a broken model.
        """
        if rtol is None and atol is None:
            raise InputError(f"Claim {id}: give rtol= or atol= (atol=0 for an exact match).")
        relative = check_number(f"Claim {id}: rtol", rtol or 0, at_least=0)
        absolute = check_number(f"Claim {id}: atol", atol or 0, at_least=0)
        percent = f"{100 * relative:.3g}%" if relative >= 1e-3 else f"{relative:.3g} relative"
        parts = [percent] * (relative > 0) + [f"{absolute:.3g}"] * (absolute > 0)
        note = f"Tolerance {' + '.join(parts) or 0}: {_sentence(_text(id, 'why', why))}"
        self._check(
            id,
            statement,
            lambda target: compare_numbers(target, computed, relative, absolute),
            published,
            corrected,
            ("reproduced", expect, because),
            source,
            note,
        )

    def identity(
        self,
        id: str,
        statement: str,
        *,
        published: Any,
        computed: Any,
        expect: str = "reproduced",
        because: str | None = None,
        corrected: Any = None,
        source: str | None = None,
    ) -> None:
        """Check that two sympy expressions (or lists of them) are equal."""
        self._check(
            id,
            statement,
            lambda target: compare_formulae(target, computed),
            published,
            corrected,
            ("reproduced", expect, because),
            source,
        )

    def pattern(
        self,
        id: str,
        statement: str,
        *,
        published: str,
        computed: str,
        holds: bool | np.bool_,
        expect: str = "pattern",
        because: str | None = None,
        source: str | None = None,
    ) -> None:
        """Check a shape or an ordering. `computed` gives, in words, the numbers behind `holds`."""
        if not isinstance(holds, bool | np.bool_):
            raise InputError(
                f"Claim {id}: holds must be True or False, not a {type(holds).__name__}. "
                "Reduce an array of comparisons with .all()."
            )
        published, computed = _text(id, "published", published), _text(id, "computed", computed)
        # Any comparison with NaN is False, which would pass for a disagreement.
        agrees = None if re.search(r"\bnan\b", computed, re.IGNORECASE) else bool(holds)
        self._check(
            id,
            statement,
            lambda target: Comparison(agrees, target, computed),
            published,
            None,
            ("pattern", expect, because),
            source,
        )

    def unavailable(
        self, id: str, statement: str, *, missing: str, nearest: str, source: str | None = None
    ) -> None:
        """Record the inputs that were never published, and the nearest analysis run instead."""
        missing, nearest = _text(id, "missing", missing), _text(id, "nearest", nearest)
        self._show(Claim(*self._heading(id, source, statement), missing, nearest, "unavailable"))

    def summary(self) -> pd.DataFrame:
        """The verdict and statement of each claim made so far, by id."""
        rows = [(c.id, c.verdict, c.statement) for c in self._made.values()]
        return pd.DataFrame(rows, columns=["claim", "verdict", "statement"]).set_index("claim")

    def _check(
        self,
        id: str,
        statement: str,
        compare_with: Callable[[Any], Comparison],
        published: Any,
        corrected: Any,
        expectation: tuple[str, str, str | None],
        source: str | None,
        note: str = "",
    ) -> None:
        agreement, expect, because = expectation
        heading = self._heading(id, source, statement)
        check_name(f"Claim {id}: expect", expect, (agreement, "differs"), kind="verdict")
        if expect == "differs":
            because = _sentence(_text(id, "because", because))
        elif because is not None or corrected is not None:
            raise InputError(f'Claim {id}: because= and corrected= go with expect="differs".')
        try:
            found = compare_with(published)
            repaired = None if corrected is None else compare_with(corrected)
        except InputError as error:
            raise InputError(f"Claim {id}: {error}") from None

        verdict, failure = agreement if found.agrees else "differs", ""
        if found.agrees is None:
            failure = "A value is not a number."
        elif verdict != expect:
            failure = f"The notebook expects '{expect}' but the computation gives '{verdict}'."
        elif repaired and not repaired.agrees:
            failure = f"The computed value does not match the correction, {repaired.published}."
        correction = f"Corrected: {repaired.published}." if repaired else ""
        notes = [failure, note] if failure else [because and f"Why: {because}", correction, note]
        computed = repaired.computed if repaired and not failure else found.computed
        note = " ".join(filter(None, notes))
        self._show(Claim(*heading, found.published, computed, verdict, note, failure))
        if failure:
            raise ClaimError(
                f"Claim {id}: {failure} Published: {found.published}. Computed: {computed}."
            )

    def _heading(self, id: str, source: str | None, statement: str) -> tuple[str, str, str]:
        if not isinstance(id, str) or not re.fullmatch(r"\w[\w.:-]*", id):
            raise InputError(f"A claim's id is letters, digits, '.', '-' and '_', not {id!r}.")
        source = check_name(f"Claim {id}", source or self._source, SOURCES, kind="source")
        return id, source, _sentence(_text(id, "the statement", statement))

    def _show(self, claim: Claim) -> None:
        self._made[claim.id] = claim
        data, metadata = claim._output()
        display(data, metadata=metadata, raw=True)


def _text(id: str, name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"Claim {id}: {name} must be given in words, not {value!r}.")
    return " ".join(value.split()).removesuffix(".")


def _sentence(text: str) -> str:
    return text if text.endswith(("?", "!")) else f"{text}."
