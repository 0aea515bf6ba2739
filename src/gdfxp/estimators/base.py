"""What both estimators add to scikit-learn's interface."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sklearn.utils.validation import check_is_fitted

from gdfxp.gdf import GDF
from gdfxp.verification.verdict import Verdict
from gdfxp.verification.verify import verify

if TYPE_CHECKING:
    from gdfxp.explanation.results import Explanations


class Explaining:
    """A mixin, to be listed before scikit-learn's bases. `fit` must set `model_`."""

    model_: GDF

    def _rows(self, X: Any) -> Any:
        """Check `X` as `predict` does, and return it in a form that `model_` reads."""
        raise NotImplementedError

    def verify(self, *, timeout: float | None = None) -> Verdict:
        """Prove that the fitted model gives every possible input exactly one class."""
        check_is_fitted(self, "model_")
        return verify(self.model_, timeout=timeout)

    def explain(self, X: Any, **options: Any) -> Explanations:
        """Explain each row of `X`. The options are those of `Explainer.explain`."""
        from gdfxp.explanation.explainer import Explainer

        check_is_fitted(self, "model_")
        rows, memo = self._rows(X), self.model_._memo
        if "explainer" not in memo:
            memo["explainer"] = Explainer(self.model_)
        result: Explanations = memo["explainer"].explain(rows, **options)
        if hasattr(X, "iloc"):
            result._index = X.index
        return result

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """In a notebook, the rules follow scikit-learn's diagram."""
        bundle: dict[str, str] = super()._repr_mimebundle_(**options)  # type: ignore[misc]
        if hasattr(self, "model_") and "text/html" in bundle:
            bundle["text/html"] += self.model_._repr_html_()
        return bundle
